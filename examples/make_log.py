"""Prints the log of a simulated drive round the example warehouse: `python3 make_log.py SECONDS SEED`."""

import math
import random
import sys

# The centres of 3 m cells: 7 across and 5 up.
CELL = 3.0
ANCHORS = [(0, 1), (3, 0), (2, 2), (4, 2), (6, 2), (1, 4)]


def ways_out(column: int, row: int) -> list[tuple[int, int]]:
    """One-way traffic: east along the bottom, north up three aisles, west along the top, and south."""
    ways = [
        (row == 0 and column < 6, (column + 1, 0)),
        (row == 4 and column > 0, (column - 1, 4)),
        (column == 0 and row > 0, (0, row - 1)),
        (column in (2, 4, 6) and row < 4, (column, row + 1)),
    ]
    return [cell for is_open, cell in ways if is_open]


def main() -> None:
    seconds, dice = int(sys.argv[1]), random.Random(int(sys.argv[2]))
    cell = (0, 0)
    print("time,x,y," + ",".join(f"rssi_{number + 1}" for number in range(len(ANCHORS))))
    for second in range(seconds):
        if dice.random() < 0.7:
            cell = dice.choice(ways_out(*cell))
        x, y = ((index + dice.uniform(0.3, 0.7)) * CELL for index in cell)
        levels = (-42 - 2.5 * CELL * math.dist(cell, anchor) + dice.gauss(0, 4) for anchor in ANCHORS)
        readings = (f"{level:.0f}" if dice.random() < 0.9 else "" for level in levels)
        print(f"{1_700_000_000 + second},{x:.2f},{y:.2f},{','.join(readings)}")


if __name__ == "__main__":
    main()
