# The service, Mosquitto, and simulated gateways on the example warehouse:
#   export PULLTRACK_ADMIN_TOKEN=$(openssl rand -hex 24) PULLTRACK_GATEWAY_TOKEN=$(openssl rand -hex 24)
#   docker compose -f docker/compose.yaml up --build
x-image: &image
  build: {context: .., dockerfile: docker/Dockerfile}
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  restart: unless-stopped

services:
  broker:
    image: eclipse-mosquitto:2
    volumes: ["./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro"]
    restart: unless-stopped

  sink:
    <<: *image
    environment:
      PULLTRACK_ADMIN_TOKEN: ${PULLTRACK_ADMIN_TOKEN:?set it to a long random text}
      PULLTRACK_GATEWAY_TOKEN: ${PULLTRACK_GATEWAY_TOKEN:?set it to another long random text}
      PULLTRACK_MQTT: mqtt://broker:1883
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["data:/data"]
    depends_on: [broker]

  gateways:
    <<: *image
    entrypoint: [sh, /usr/local/share/pulltrack/simulate.sh, /usr/local/share/pulltrack/warehouse.yaml]
    environment:
      PULLTRACK_ADMIN_TOKEN: ${PULLTRACK_ADMIN_TOKEN}
      PULLTRACK_URL: http://sink:8080
      PULLTRACK_MQTT: mqtt://broker:1883
    healthcheck: {disable: true}
    depends_on:
      sink: {condition: service_healthy}

volumes:
  data:
