# PostgreSQL, two sinks, a worker, and a proxy that sends every request to the active sink:
#   export PULLTRACK_ADMIN_TOKEN=$(openssl rand -hex 24) PULLTRACK_GATEWAY_TOKEN=$(openssl rand -hex 24)
#   export POSTGRES_PASSWORD=$(openssl rand -hex 24)
#   docker compose -f docker/compose.cluster.yaml up --build
x-process: &process
  build: {context: .., dockerfile: docker/Dockerfile}
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  restart: unless-stopped
  environment:
    PULLTRACK_DATABASE: postgres://pulltrack@postgres/pulltrack
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it to a long random text}
    PULLTRACK_ADMIN_TOKEN: ${PULLTRACK_ADMIN_TOKEN:?set it to a long random text}
    PULLTRACK_GATEWAY_TOKEN: ${PULLTRACK_GATEWAY_TOKEN:?set it to another long random text}
  depends_on:
    postgres: {condition: service_healthy}

x-sink: &sink
  <<: *process
  command: [serve, --job-workers=0]
  # A standby is healthy, though it is not ready.
  healthcheck:
    test: [CMD, curl, --fail, --silent, --noproxy, "*", "http://127.0.0.1:8080/healthz"]

services:
  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: pulltrack
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=pulltrack]
      interval: 2s
      retries: 30
    volumes: ["database:/var/lib/postgresql/data"]
    restart: unless-stopped

  sink-1: *sink
  sink-2: *sink

  worker:
    <<: *process
    command: [worker]
    healthcheck: {disable: true}

  proxy:
    image: haproxy:lts
    volumes: ["./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]
    ports: ["127.0.0.1:8080:8080"]
    depends_on: [sink-1, sink-2]
    restart: unless-stopped

volumes:
  database:
