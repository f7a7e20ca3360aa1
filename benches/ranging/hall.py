"""The simulated hall: its scenario, its tags' drives and the ranges that its anchors measure."""

import math
import random
from collections.abc import Sequence

Point = tuple[float, float]

WIDTH, DEPTH, CELL = 80.0, 40.0, 0.5
TAG_HEIGHT, ANCHOR_HEIGHT = 1.0, 3.0
TOP_SPEED, ACCELERATION = 1.5, 0.5
SIGMA, REACH, RELIABILITY = 0.15, 30.0, 0.95
BLOCKED_SHARE, BLOCKED_MEAN_METRES = 0.1, 1.0
WILD_SHARE, WILD_MOST_METRES = 0.005, 100.0
SEED = 1

TAGS, COMMANDS, SLOT_SECONDS = 50, 40, 1.0


def spread_evenly(width: float, depth: float, columns: int, rows: int) -> list[Point]:
    return [((i + 0.5) * width / columns, (j + 0.5) * depth / rows) for i in range(columns) for j in range(rows)]


ANCHORS = spread_evenly(WIDTH, DEPTH, 5, 3)


def scenario(
    slot_seconds: float, corners: tuple[Point, Point] = ((0, 0), (WIDTH, DEPTH)), anchors: Sequence[Point] = ANCHORS
) -> dict[str, object]:
    """An open rectangle between two corners. An anchor's id is its index."""
    (left, bottom), (right, top) = corners
    outline = [[left, bottom], [right, bottom], [right, top], [left, top]]
    anchor = {
        "z": ANCHOR_HEIGHT,
        "reliability": RELIABILITY,
        "cost": 0,
        "reports": {"range": {"sigma": SIGMA, "reach": REACH}},
    }
    return {
        "name": "hall",
        "slot_seconds": slot_seconds,
        "floor": {"cell": CELL, "height": TAG_HEIGHT, "outline": outline},
        "motion": {"kinematic": {"top_speed": TOP_SPEED, "acceleration": ACCELERATION}},
        "sensors": [{"id": str(index), "x": x, "y": y, **anchor} for index, (x, y) in enumerate(anchors)],
        "distortion": "euclidean",
    }


def drive(tag: int, slots: int, slot_seconds: float) -> list[Point]:
    """A tag's start and its place after each slot. Its velocity wanders, and it turns back at the walls."""
    chance = random.Random(f"{SEED} drive {tag}")
    x, y, vx, vy = chance.uniform(0, WIDTH), chance.uniform(0, DEPTH), 0.0, 0.0
    # The first velocity has wandered for long, so that a short drive is not a slow one.
    change = TOP_SPEED
    places = [(x, y)]
    for _ in range(slots):
        vx, vy = chance.gauss(vx, change), chance.gauss(vy, change)
        change = ACCELERATION * math.sqrt(slot_seconds)
        excess = max(1.0, math.hypot(vx, vy) / TOP_SPEED)
        vx, vy = vx / excess, vy / excess
        if not 0 < x + vx * slot_seconds < WIDTH:
            vx = -vx
        if not 0 < y + vy * slot_seconds < DEPTH:
            vy = -vy
        x, y = x + vx * slot_seconds, y + vy * slot_seconds
        places.append((x, y))
    return places


def measure_range(slot: int, tag: int, anchor: int, place: Point) -> float | None:
    """None if there is no answer. Whoever asks the same question gets the same answer."""
    chance = random.Random(f"{SEED} range {slot} {tag} {anchor}")
    distance = math.dist((*place, TAG_HEIGHT), (*ANCHORS[anchor], ANCHOR_HEIGHT))
    if chance.random() > RELIABILITY / (1 + (distance / REACH) ** 4):
        return None
    if chance.random() < WILD_SHARE:
        return chance.uniform(0, WILD_MOST_METRES)
    detour = chance.expovariate(1 / BLOCKED_MEAN_METRES) if chance.random() < BLOCKED_SHARE else 0
    return chance.gauss(distance + detour, SIGMA)
