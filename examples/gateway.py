"""A gateway for some sensors. Replace `sense` with their readings.

python3 gateway.py cam-1 cam-2 --fleet hall --sees agv-1=dock
"""

import argparse
import sys

from pulltrack import Command, Gateway, PulltrackError, Sighting

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("sensors", nargs="+", help="their ids in the scenario")
parser.add_argument("--url", help="the service")
parser.add_argument("--fleet", help="answer this fleet; by default every clocked track")
parser.add_argument("--track", help="answer this track alone")
parser.add_argument("--mqtt", metavar="URL", help="go through this broker")
parser.add_argument("--sees", metavar="VEHICLE=ZONE", action="append", default=[], help="pretend to see it there")
arguments = parser.parse_args()


def sense(command: Command) -> dict[str, Sighting]:
    """What `command.sensor` sees now: for each vehicle a zone, a position, a `Range`, a level, or True."""
    about = f" about {command.vehicle}" if command.vehicle else ""
    print(f"{command.sensor} is asked{about} for slot {command.slot}", flush=True)
    return dict(pair.split("=", 1) for pair in arguments.sees)


gateway = Gateway(arguments.url, fleet=arguments.fleet, track=arguments.track, mqtt=arguments.mqtt)
try:
    gateway.run(arguments.sensors, sense)
except PulltrackError as error:
    sys.exit(f"error: {error}")
