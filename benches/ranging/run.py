"""What tracking from ranges costs and how well it does, beside a NumPy prototype and Stone Soup. Linux only.

    python3 benches/ranging/run.py --pulltrack target/release/pulltrack --prototype PATH/ranging.py \\
        --peer-python VENV/bin/python --data PATH/data

It runs every part unless some are named by their flags.
"""

import argparse
import os
from pathlib import Path

import large_floor
import office
import slot_cost
from peers import Peers

PARTS = {
    "slot": "the cost of a slot of 50 simulated tags, beside the prototype and on a larger floor",
    "capacity": "how many simulated tags two cores keep at 10 slots a second",
    "large-floor": "the time and memory to open a floor of 200,000 cells",
    "office": "the error on recorded drives, beside the prototype and Stone Soup",
}


def existing(text: str) -> Path:
    # Links are kept: a virtual environment's interpreter is one.
    path = Path(text).absolute()
    if not path.exists():
        raise argparse.ArgumentTypeError(f"{text} does not exist")
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--pulltrack", type=existing, required=True, help="the pulltrack binary")
    parser.add_argument("--prototype", type=existing, required=True, help="the prototype, ranging.py")
    parser.add_argument("--peer-python", type=existing, required=True, help="a Python that has Stone Soup")
    parser.add_argument("--data", type=existing, required=True, help="the folder that holds office/")
    for part, purpose in PARTS.items():
        parser.add_argument(f"--{part}", dest="parts", action="append_const", const=part, help=purpose)
    options = parser.parse_args()
    parts = options.parts or PARTS
    peers = Peers(options.peer_python, options.prototype, options.data)

    print(f"Load average at the start: {os.getloadavg()[0]:.1f}. Other work on the machine lengthens the wall times.")
    if "slot" in parts:
        slot_cost.compare(options.pulltrack, peers)
    if "capacity" in parts:
        slot_cost.find_capacity(options.pulltrack)
    if "large-floor" in parts:
        large_floor.measure(options.pulltrack)
    if "office" in parts:
        office.compare(options.pulltrack, peers)


if __name__ == "__main__":
    main()
