"""The one gateway of a track without a clock: it keeps the time and reads every sensor.

Run it as `python3 stepped_gateway.py TRACK`, and replace `sense` with your sensors' readings.
"""

import argparse
import http.client
import json
import os
import sys
import time
import urllib.error
import urllib.request
from typing import Any

TOKEN = os.environ.get("PULLTRACK_GATEWAY_TOKEN")
HEADERS = {"Authorization": f"Bearer {TOKEN}"} if TOKEN else {}


def sense(sensor: str) -> dict[str, str]:
    """{"kind": "state", "zone": …} if the sensor sees the vehicle, FD if not, and FR if it does not answer."""
    return {"kind": "FD", "sensor": sensor}


def call(url: str, report: dict[str, Any] | None = None) -> Any:
    """The track's state. A report with a slot is safe to send again, so this tries until it is answered."""
    body = None if report is None else json.dumps(report).encode()
    while True:
        try:
            with urllib.request.urlopen(urllib.request.Request(url, body, HEADERS), timeout=5) as reply:
                return json.load(reply)
        except urllib.error.HTTPError as refusal:
            if refusal.code < 500:
                sys.exit(f"refused: {refusal.read().decode()}")
            print(f"trying again: {refusal}", flush=True)
        except (OSError, http.client.HTTPException) as error:
            print(f"trying again: {error}", flush=True)
        time.sleep(0.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("track", help="a track that is open")
    parser.add_argument("--url", default="http://127.0.0.1:8080")
    parser.add_argument("--slot-seconds", type=float, default=1.0)
    parser.add_argument("--slots", type=int, default=sys.maxsize, help="stop after so many")
    arguments = parser.parse_args()
    route = f"{arguments.url}/v1/tracks/{arguments.track}"
    state, start = call(route), time.monotonic()
    for done in range(arguments.slots):
        time.sleep(max(0.0, start + (done + 1) * arguments.slot_seconds - time.monotonic()))
        command = state["command"]
        seen = {"kind": "FR"} if command["sensor"] is None else sense(command["sensor"])
        state = call(f"{route}/observations", {"slot": command["slot"], **seen})
        print(f"slot {state['slot']}: the vehicle is likely in {state['estimate']['zone']}", flush=True)


if __name__ == "__main__":
    main()
