"""Measures the prototype's choice by gain. Arguments: PROTOTYPE DATA, then `office` or `hall WARM_UP MEASURED`."""

import json
import sys
import time
from types import ModuleType
from typing import Any

import numpy as np

import hall
from peers import import_prototype

# Three steps to the top speed, as the prototype has on the office.
SPEED_STEP = hall.TOP_SPEED / 3


def simulated_drive(tag: int, slots: int) -> tuple[Any, Any]:
    """Every anchor's range and the true position, a row a slot. NaN is no answer."""
    places = hall.drive(tag, slots, hall.SLOT_SECONDS)
    ranges = [
        [hall.measure_range(slot, tag, anchor, place) for anchor in range(len(hall.ANCHORS))]
        for slot, place in enumerate(places)
    ]
    return np.array(ranges, float), np.array([(x, y, hall.TAG_HEIGHT) for x, y in places])


def on_hall(prototype: ModuleType, warm_up: int, measured: int) -> dict[str, object]:
    centres = hall.spread_evenly(hall.WIDTH, hall.DEPTH, round(hall.WIDTH / hall.CELL), round(hall.DEPTH / hall.CELL))
    floor = prototype.Floor(
        np.array([(x, y, hall.TAG_HEIGHT) for x, y in centres]),
        cell=hall.CELL,
        margin=hall.CELL,
        top_speed=hall.TOP_SPEED,
        speed_step=SPEED_STEP,
        speed_change=hall.ACCELERATION * hall.SLOT_SECONDS**0.5,
        slot=hall.SLOT_SECONDS,
    )
    places = np.array([(x, y, hall.ANCHOR_HEIGHT) for x, y in hall.ANCHORS])
    anchors = prototype.Anchors(floor, places, hall.SIGMA, hall.REACH)

    def totals(slots: int) -> Any:
        """Processor time and error, summed over the first slots."""
        drives = [simulated_drive(tag, slots) for tag in range(hall.TAGS)]
        start = time.process_time()
        error, _ = prototype.play(anchors, drives, "gain", hall.COMMANDS)
        return np.array([time.process_time() - start, error * slots])

    # The prototype plays whole drives only, so the warm-up is played alone and taken off.
    seconds, error = (totals(warm_up + measured) - totals(warm_up)) / measured
    return {"cells": floor.N, "velocities": len(floor.V), "processor_seconds": seconds, "error": error}


def on_office(prototype: ModuleType) -> dict[str, object]:
    """With the settings of the prototype's own table."""
    _, places, drives = prototype.recorded("office", (1, 2, 3, 4), 1)
    fitted, scored = drives[:2], drives[2:]
    floor = prototype.Floor(
        prototype.visited(fitted), cell=0.5, margin=1, top_speed=0.9, speed_step=0.3, speed_change=0.2, slot=1
    )
    anchors = prototype.Anchors(floor, places, sigma=0.6, reach=40)
    anchors.survey(fitted, smoothing=0.8)
    start = time.process_time()
    errors = [prototype.play(anchors, [drive], "gain")[0] for drive in scored]
    seconds = time.process_time() - start
    return {"errors": errors, "processor_seconds": seconds, "slots": sum(len(ranges) - 1 for ranges, _ in scored)}


def main() -> None:
    path, data, case, *slots = sys.argv[1:]
    prototype = import_prototype(path, data)
    print(json.dumps(on_office(prototype) if case == "office" else on_hall(prototype, *map(int, slots))))


if __name__ == "__main__":
    main()
