"""Tracks two simulated tags in hall.yaml for five seconds: `python3 ranging.py`. Replace `sense` with your radio."""

import math
import random
import threading
from pathlib import Path

from pulltrack import Client, Command, Gateway, Range, Sighting

# These numbers are those of hall.yaml.
ANCHORS = {
    "south-west": (1, 1),
    "north-west": (1, 23),
    "racks": (12, 9),
    "south": (22, 1),
    "north": (22, 23),
    "door": (33, 12),
    "south-east": (47, 1),
    "store": (44, 23),
}
ANCHOR_HEIGHT, TAG_HEIGHT, REACH, SIGMA, SLOT_SECONDS = 3.0, 0.4, 20.0, 0.15, 0.2


def truth(slot: int) -> dict[str, tuple[float, float]]:
    """Each tag drives to and fro along an aisle."""
    along = 5 * math.sin(slot * SLOT_SECONDS / 5)
    return {"tag-1": (12 + along, 15.5), "tag-2": (36 - along, 2.5)}


def sense(command: Command) -> dict[str, Sighting]:
    """The range from `command.sensor` to `command.vehicle`, or None if that tag does not answer."""
    assert command.vehicle, "a fleet asks an anchor about one vehicle"
    anchor, tag = ANCHORS[command.sensor], truth(command.slot)[command.vehicle]
    metres = math.dist((*anchor, ANCHOR_HEIGHT), (*tag, TAG_HEIGHT))
    return {command.vehicle: Range(random.gauss(metres, SIGMA)) if metres < REACH else None}


client = Client()
policy = client.solve(client.add_scenario(Path(__file__).with_name("hall.yaml")))["policy_id"]
tags = [{"id": tag, "initial_position": {"x": x, "y": y}} for tag, (x, y) in truth(0).items()]
fleet = f"ranging-{random.getrandbits(32):08x}"
client.open_fleet(fleet, policy, tags, commands_per_slot=4)

gateway = Gateway(fleet=fleet, slot_seconds=SLOT_SECONDS)
threading.Timer(5, gateway.stop).start()
gateway.run(list(ANCHORS), sense, truth=truth)

state = client.fleet(fleet)
for vehicle in state["vehicles"]:
    x, y = (vehicle["estimate"]["position"][axis] for axis in "xy")
    error = math.dist((x, y), truth(state["slot"])[vehicle["id"]])
    print(f"{vehicle['id']} of {fleet} is at ({x:.1f}, {y:.1f}), with an error of {error:.2f} m")
