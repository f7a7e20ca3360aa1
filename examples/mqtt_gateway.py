"""One sensor's gateway over MQTT. It needs `pip install paho-mqtt`, version 2.

Run it as `python3 mqtt_gateway.py SENSOR`, and replace `sense` with your sensor's reading.
"""

import argparse
import json
import os
import urllib.parse

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion


def sense(pretend: str | None) -> str | None:
    """The zone where the sensor sees the vehicle now, or None."""
    return pretend


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sensor", help="the sensor's id in the scenario")
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=1883)
    parser.add_argument("--sees", metavar="ZONE", help="pretend to see the vehicle there")
    arguments = parser.parse_args()
    commands = f"pulltrack/v1/sensors/{urllib.parse.quote(arguments.sensor, safe='')}/command"

    def on_connect(client: Client, *_: object) -> None:
        # A clean session at QoS 0: the broker keeps no command to deliver after its slot has closed.
        client.subscribe([(commands, 0), ("pulltrack/v1/tracks/+/error", 0)])

    def on_message(client: Client, _: object, message: MQTTMessage) -> None:
        print(message.topic, message.payload.decode(), flush=True)
        command = json.loads(message.payload)
        # A track without a clock has one gateway that keeps its time. Answering at once would race it.
        if message.topic == commands and command["deadline"] is not None:
            zone = sense(arguments.sees)
            seen = {"kind": "FD"} if zone is None else {"kind": "state", "zone": zone}
            report = {"slot": command["slot"], "sensor": command["sensor"], **seen}
            client.publish(f"pulltrack/v1/tracks/{command['track']}/observation", json.dumps(report), qos=1)

    client = Client(CallbackAPIVersion.VERSION2, clean_session=True)
    client.username_pw_set(os.environ.get("PULLTRACK_MQTT_USERNAME"), os.environ.get("PULLTRACK_MQTT_PASSWORD"))
    client.on_connect, client.on_message = on_connect, on_message
    client.reconnect_delay_set(max_delay=2)
    client.connect_async(arguments.host, arguments.port)
    client.loop_forever(retry_first_connection=True)


if __name__ == "__main__":
    main()
