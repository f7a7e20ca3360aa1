"""The error on the office's recorded drives, with one range a slot."""

import json
import resource
import subprocess
import tempfile
from pathlib import Path
from statistics import fmean
from typing import Any

from peers import Peers
from server import clean_environment


def logs(office: Path, *runs: int) -> list[str]:
    return [word for run in runs for word in (f"{office}/run{run}.csv", f"--readings={office}/run{run}.ranges.csv")]


def run_timed(*command: str) -> tuple[Any, float]:
    """What a command prints with --json, and its processor time."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.check_output([*command, "--json"], env=clean_environment(), timeout=300)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return json.loads(output), after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def show(name: str, errors: list[float], processor_seconds: float, slots: int) -> None:
    print(
        f"  {name}: error {fmean(errors):.3f} m (run 3 {errors[0]:.3f}, run 4 {errors[1]:.3f}); "
        f"processor {processor_seconds / slots * 1e3:.2f} ms a slot over {slots} slots"
    )


def compare(binary: Path, peers: Peers) -> None:
    print(
        "\nThe office. Recorded ranges, nothing simulated: fitted to runs 1 and 2, scored on runs 3 and 4.\n"
        "  One range is asked for in each slot of 1 s, from a known start. The error is the mean of the two runs'.\n"
        "  pulltrack's time is its whole replay, with reading and solving; the peers' is their tracking alone."
    )
    office = peers.data / "office"
    with tempfile.TemporaryDirectory() as folder:
        scenario = f"{folder}/office.json"
        options = ["--reports=range", "--cell=0.5", f"--sensors={office}/anchors.csv", f"--out={scenario}"]
        run_timed(str(binary), "fit", *logs(office, 1, 2), *options)
        replay, seconds = run_timed(str(binary), "replay", scenario, *logs(office, 3, 4), "--methods=cost_aware")
    (policy,), reading = replay["policies"], replay["reading"]
    # Slots without a true position are played but not scored. A drive's first slot is its start.
    played = reading["slots"] + reading["empty_slots"] - reading["drives"]
    show("pulltrack, cost_aware", [drive["error_metres"] for drive in policy["drives"]], seconds, played)
    print(
        f"    over all scored slots: error {policy['error_metres']:.3f} m, claimed {policy['claimed_error']:.3f} m, "
        f"{policy['within_radius_95']:.1%} within radius_95"
    )
    show("prototype, by gain", **peers.run("prototype_peer.py", "office"))
    stone_soup = peers.run("stone_soup_peer.py")
    model = stone_soup.pop("model")
    show("Stone Soup, greedy", **stone_soup)
    print(f"    {model}")
