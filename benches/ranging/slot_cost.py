"""What a fleet's slot costs over HTTP, and how many tags the service keeps up with."""

import math
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median, quantiles
from typing import Any

import hall
from peers import Peers
from server import CORES, MEMORY_LIMIT_MB, serve

# Beliefs start as points, which are cheap, so the first slots are not measured.
WARM_UP_SLOTS, MEASURED_SLOTS, PROTOTYPE_SLOTS = 10, 100, 10
TEN_TIMES_THE_HALL = ((-88.0, -42.5), (168.0, 82.5))

FAST_SLOT_SECONDS, FAST_WARM_UP_SLOTS, FAST_MEASURED_SLOTS = 0.1, 20, 30
FLEET_LIMIT, BISECTIONS = 2000, 3


@dataclass(frozen=True)
class Run:
    cells: int
    processor_seconds: float
    """The server's, for a slot."""
    reply_seconds: list[float]
    errors: list[float]
    """The tags' mean error in each slot."""
    commands: float
    """Those given in a slot, on average."""
    peak_megabytes: float

    def __str__(self) -> str:
        return (
            f"processor {self.processor_seconds * 1e3:.1f} ms a slot; "
            f"request to reply {median(self.reply_seconds) * 1e3:.1f} ms at the median, "
            f"{quantiles(self.reply_seconds, n=20, method='inclusive')[-1] * 1e3:.1f} ms at the 95th percentile; "
            f"error {fmean(self.errors):.3f} m; {self.commands:.0f} commands a slot; peak {self.peak_megabytes:.0f} MB"
        )


def answer(commands: list[Any], slot: int, drives: list[list[hall.Point]]) -> list[object]:
    """A report from each commanded anchor."""
    seen: dict[str, list[object]] = {command["sensor"]: [] for command in commands}
    for command in commands:
        tag = int(command["vehicle"])
        value = hall.measure_range(slot, tag, int(command["sensor"]), drives[tag][slot])
        if value is not None:
            seen[command["sensor"]].append({"vehicle": command["vehicle"], "value": value})
    return [{"sensor": sensor, "seen": ranges} for sensor, ranges in seen.items()]


def mean_error(vehicles: list[Any], slot: int, drives: list[list[hall.Point]]) -> float:
    positions = {int(vehicle["id"]): vehicle["estimate"]["position"] for vehicle in vehicles}
    return fmean(math.dist((positions[tag]["x"], positions[tag]["y"]), drive[slot]) for tag, drive in enumerate(drives))


def play(binary: Path, scenario: dict[str, Any], tags: int, warm_up: int, measured: int) -> Run:
    """Plays the tags against a fleet without a clock, on a new service."""
    drives = [hall.drive(tag, warm_up + measured, scenario["slot_seconds"]) for tag in range(tags)]
    starts = [drive[0] for drive in drives]
    with serve(binary) as server:
        stored = server.call("POST", "/v1/scenarios", scenario)
        opening = {
            "policy_id": server.solve(stored["id"], time_limit_seconds=0.5)["policy_id"],
            "commands_per_slot": tags * hall.COMMANDS // hall.TAGS,
            "vehicles": [{"id": str(tag), "initial_position": {"x": x, "y": y}} for tag, (x, y) in enumerate(starts)],
        }
        state = server.call("PUT", "/v1/fleets/hall", opening)
        before, reply_seconds, errors, commands = 0.0, [], [], []
        for slot in range(1, warm_up + measured + 1):
            if slot == warm_up + 1:
                before = server.processor_seconds()
            commands.append(len(state["commands"]))
            reports = {"slot": slot, "reports": answer(state["commands"], slot, drives)}
            state, seconds = server.timed("POST", "/v1/fleets/hall/reports", reports)
            reply_seconds.append(seconds)
            errors.append(mean_error(state["vehicles"], slot, drives))
        return Run(
            cells=stored["zone_count"],
            processor_seconds=(server.processor_seconds() - before) / measured,
            reply_seconds=reply_seconds[warm_up:],
            errors=errors[warm_up:],
            commands=fmean(commands[warm_up:]),
            peak_megabytes=server.peak_megabytes(),
        )


def compare(binary: Path, peers: Peers) -> None:
    print(
        f"\nA slot. Simulated tags and ranges; real HTTP on loopback, and a store on disk.\n"
        f"  {hall.TAGS} tags from known starts in an open hall of {hall.WIDTH:g} x {hall.DEPTH:g} m, "
        f"cells of {hall.CELL} m, {len(hall.ANCHORS)} anchors, cost_aware, slots of {hall.SLOT_SECONDS:g} s,\n"
        f"  top speed {hall.TOP_SPEED} m/s, acceleration {hall.ACCELERATION}, sigma {hall.SIGMA} m, "
        f"reach {hall.REACH:g} m; {hall.BLOCKED_SHARE:.0%} of ranges are long and {hall.WILD_SHARE:.1%} wild.\n"
        f"  {MEASURED_SLOTS} slots are measured after {WARM_UP_SLOTS}; for the prototype, {PROTOTYPE_SLOTS}."
    )
    small = play(binary, hall.scenario(hall.SLOT_SECONDS), hall.TAGS, WARM_UP_SLOTS, MEASURED_SLOTS)
    print(f"  pulltrack, {small.cells:,} cells: {small}")
    prototype = peers.run("prototype_peer.py", "hall", str(WARM_UP_SLOTS), str(PROTOTYPE_SLOTS))
    print(
        f"  prototype, {prototype['cells']:,} cells and {prototype['velocities']} velocities, no HTTP or store: "
        f"processor {prototype['processor_seconds'] * 1e3:.1f} ms a slot; error {prototype['error']:.3f} m "
        f"(pulltrack in the same slots: {fmean(small.errors[:PROTOTYPE_SLOTS]):.3f} m)\n"
        f"  The prototype takes {prototype['processor_seconds'] / small.processor_seconds:.1f} times "
        "pulltrack's processor time."
    )
    large = play(binary, hall.scenario(hall.SLOT_SECONDS, TEN_TIMES_THE_HALL), hall.TAGS, WARM_UP_SLOTS, MEASURED_SLOTS)
    print(
        f"  pulltrack, the same drives and anchors amid {large.cells:,} cells: {large}\n"
        f"  The larger floor takes {large.processor_seconds / small.processor_seconds:.2f} times the processor time."
    )


def keeps_up(binary: Path, tags: int) -> bool:
    run = play(binary, hall.scenario(FAST_SLOT_SECONDS), tags, FAST_WARM_UP_SLOTS, FAST_MEASURED_SLOTS)
    print(f"  {tags} tags: {run}")
    return median(run.reply_seconds) <= FAST_SLOT_SECONDS


def find_capacity(binary: Path) -> None:
    print(
        f"\nCapacity. Simulated tags and ranges in the hall, slots of {FAST_SLOT_SECONDS} s, "
        f"{hall.COMMANDS / hall.TAGS} commands a tag, on {len(CORES)} cores, with --max-memory-mb {MEMORY_LIMIT_MB}.\n"
        f"  A fleet is kept if the median of {FAST_MEASURED_SLOTS} replies, after {FAST_WARM_UP_SLOTS}, "
        "comes within a slot. That leaves the gateway no time."
    )
    kept, tags = 0, hall.TAGS
    while keeps_up(binary, tags):
        if tags == FLEET_LIMIT:
            print(f"  It keeps {tags} tags, the most that a fleet may have.")
            return
        kept, tags = tags, min(2 * tags, FLEET_LIMIT)
    too_many = tags
    for _ in range(BISECTIONS):
        tags = (kept + too_many) // 2
        if keeps_up(binary, tags):
            kept = tags
        else:
            too_many = tags
    print(f"  It keeps {kept} tags, and not {too_many}.")
