"""The time and memory to open a large floor, and whether its solve keeps a time limit."""

import time
from pathlib import Path

import hall
from server import serve

WIDTH, DEPTH = 250.0, 200.0
TIME_LIMIT_SECONDS = 2.0
FIRST_RANGE_METRES = 10.0


def measure(binary: Path) -> None:
    anchors = hall.spread_evenly(WIDTH, DEPTH, 10, 10)
    scenario = hall.scenario(hall.SLOT_SECONDS, ((0, 0), (WIDTH, DEPTH)), anchors)
    with serve(binary) as server:
        stored, storing = server.timed("POST", "/v1/scenarios", scenario)
        start = time.perf_counter()
        result = server.solve(stored["id"], TIME_LIMIT_SECONDS)
        solving = time.perf_counter() - start
        track, opening = server.timed("PUT", "/v1/tracks/tag", {"policy_id": result["policy_id"]})
        first_range = {"slot": track["command"]["slot"], "kind": "range", "value": FIRST_RANGE_METRES}
        _, hearing = server.timed("POST", "/v1/tracks/tag/observations", first_range)
        print(
            f"\nA large floor. A made-up open rectangle of {stored['zone_count']:,} cells "
            f"with {stored['sensor_count']} anchors.\n"
            f"  taking the scenario: {storing:.2f} s\n"
            f"  solving by cost_aware with a limit of {TIME_LIMIT_SECONDS:g} s: {solving:.2f} s, "
            f"stop reason {result['stop_reason']}\n"
            f"  opening a track from an unknown start: {opening:.3f} s\n"
            f"  its first range: {hearing:.3f} s\n"
            f"  in all: {storing + solving + opening + hearing:.2f} s, processor {server.processor_seconds():.2f} s, "
            f"peak resident memory {server.peak_megabytes():.0f} MB"
        )
