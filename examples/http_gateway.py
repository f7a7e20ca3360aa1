"""One sensor's gateway for clocked tracks, over HTTP, with the standard library alone.

Run it as `python3 http_gateway.py SENSOR`, and replace `sense` with your sensor's reading.
"""

import argparse
import http.client
import json
import os
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Iterator
from typing import TypedDict

TOKEN = os.environ.get("PULLTRACK_GATEWAY_TOKEN")
HEADERS = {"Authorization": f"Bearer {TOKEN}"} if TOKEN else {}


class Command(TypedDict):
    track: str
    slot: int
    sensor: str
    deadline: str | None


def sense(pretend: str | None) -> str | None:
    """The zone where the sensor sees the vehicle now, or None."""
    return pretend


def commands(url: str, sensor: str) -> Iterator[Command]:
    """The sensor's commands, for ever. The service sends none whose slot has closed."""
    route = f"{url}/v1/sensors/{urllib.parse.quote(sensor, safe='')}/commands"
    headers = dict(HEADERS)
    while True:
        try:
            # A keep-alive comes every 5 s, so a longer silence is a dead connection.
            with urllib.request.urlopen(urllib.request.Request(route, headers=headers), timeout=15) as stream:
                print(f"waiting for commands to {sensor}; none come if no track has that id", flush=True)
                for line in stream:
                    name, _, value = line.decode().rstrip("\n").partition(": ")
                    if name == "id":
                        headers["Last-Event-ID"] = value
                    elif name == "data":
                        yield json.loads(value)
        except (OSError, http.client.HTTPException, ValueError) as error:
            print(f"no commands: {error}", flush=True)
        time.sleep(0.5)


def answer(url: str, command: Command, zone: str | None) -> None:
    seen = {"kind": "FD"} if zone is None else {"kind": "state", "zone": zone}
    body = json.dumps({"slot": command["slot"], "sensor": command["sensor"], **seen}).encode()
    request = urllib.request.Request(f"{url}/v1/tracks/{command['track']}/observations", body, HEADERS)
    try:
        with urllib.request.urlopen(request, timeout=5) as reply:
            print(reply.read().decode(), flush=True)
    except urllib.error.HTTPError as refusal:
        print(f"refused: {refusal.read().decode()}", flush=True)
    except (OSError, http.client.HTTPException) as error:
        print(f"lost: {error}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sensor", help="the sensor's id in the scenario")
    parser.add_argument("--url", default="http://127.0.0.1:8080")
    parser.add_argument("--sees", metavar="ZONE", help="pretend to see the vehicle there")
    arguments = parser.parse_args()
    for command in commands(arguments.url, arguments.sensor):
        # A track without a clock has one gateway that keeps its time. Answering at once would race it.
        if command["deadline"] is not None:
            answer(arguments.url, command, sense(arguments.sees))


if __name__ == "__main__":
    main()
