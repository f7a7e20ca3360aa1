"""Measures Stone Soup's particle filter under its greedy sensor manager, on the office. Arguments: PROTOTYPE DATA.

The prototype only cuts the logs into slots, so that both peers have the same ones.
"""

import json
import sys
import time
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
import stonesoup
from scipy.spatial import KDTree
from stonesoup.models.transition.linear import CombinedLinearGaussianTransitionModel, ConstantVelocity
from stonesoup.predictor.particle import ParticlePredictor
from stonesoup.resampler.particle import ESSResampler
from stonesoup.sensormanager import GreedySensorManager
from stonesoup.sensormanager.reward import UncertaintyRewardFunction
from stonesoup.types.array import StateVector, StateVectors
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import ParticleState
from stonesoup.types.track import Track
from stonesoup.updater.particle import ParticleUpdater

from peers import import_prototype
from stone_soup_model import Anchor, Channel, Models, RangeModel

PARTICLES, SEED = 2000, 1
START, SLOT = datetime(2000, 1, 1, tzinfo=UTC), timedelta(seconds=1)
MARGIN_METRES = 1.0
# How much of an anchor's record of answers is kept from one slot to the next.
MEMORY = 0.97


class Tracker:
    def __init__(self, places: Any, drives: list[Any]) -> None:
        """Fits the anchors, the motion and the floor to drives with true positions."""
        ranges, truth = np.vstack([drive[0] for drive in drives]), np.vstack([drive[1] for drive in drives])
        known = ~np.isnan(truth[:, 0])
        self.anchors = [Anchor.fit(place, ranges[known, index], truth[known]) for index, place in enumerate(places)]
        self.visited = KDTree(truth[known, :2])
        # Under constant velocity with noise q, a position's second difference over slots of 1 s has variance 2q/3.
        bends = np.vstack([np.diff(positions[:, :2], 2, axis=0) for _, positions in drives])
        noise = 1.5 * np.nanvar(bends)
        self.predictor = ParticlePredictor(CombinedLinearGaussianTransitionModel([ConstantVelocity(noise)] * 2))
        self.updater = ParticleUpdater(None, resampler=ESSResampler(), constraint_func=self.off_the_floor)

    def off_the_floor(self, state: Any) -> Any:
        """The particles far from the fitted drives, unless nearly all are: the vehicle may really be there."""
        distances, _ = self.visited.query(np.asarray(state.state_vector)[[0, 2]].T, distance_upper_bound=MARGIN_METRES)
        off = np.isinf(distances)
        return off & (np.exp(state.log_weight[~off]).sum() > 0.05)

    def play(self, ranges: Any, truth: Any) -> float:
        """The mean error. Of the truth, the filter is given only the start."""
        x, y, _ = truth[0]
        particles = StateVectors(np.tile([[x], [0.0], [y], [0.0]], PARTICLES))
        state = ParticleState(particles, log_weight=np.full(PARTICLES, -np.log(PARTICLES)), timestamp=START)
        models = Models(RangeModel(ndim_state=4, mapping=(0, 2), anchor=anchor) for anchor in self.anchors)
        channel = Channel(models=models, position=StateVector([0, 0, 0]))
        channel.timestamp = START
        gain = UncertaintyRewardFunction(predictor=self.predictor, updater=ParticleUpdater(None))
        answered, expected, chances = np.zeros((3, len(models)))

        def reward(config: dict[Channel, Any], tracks: set[Any], now: datetime) -> Any:
            """Stone Soup's rewards take an answer for granted, and would ask a silent anchor for ever."""
            asked = config[channel][0].target_value
            delivery = min(1, (answered[asked] + 1) / (expected[asked] + 1))
            return chances[asked] * delivery * gain(config, tracks, now)

        manager = GreedySensorManager(sensors={channel}, reward_function=reward)
        errors = []
        for slot in range(1, len(ranges)):
            now, track = START + slot * SLOT, Track([state])
            state = self.predictor.predict(state, timestamp=now)
            mean = state.mean
            chances[:] = [anchor.chance_of_answer(mean) for anchor in self.anchors]
            (config,) = manager.choose_actions({track}, now)
            channel.add_actions(config[channel])
            channel.act(now)
            answered *= MEMORY
            expected *= MEMORY
            if np.isnan(truth[slot, 0]):
                continue  # A gap in the recording, which says nothing about the anchor.
            expected[channel.asked] += chances[channel.asked]
            value = ranges[slot, channel.asked]
            if not np.isnan(value):
                answered[channel.asked] += 1
                detection = Detection([value], timestamp=now, measurement_model=channel.measurement_model)
                state = self.updater.update(SingleHypothesis(state, detection))
            errors.append(np.linalg.norm(np.asarray(state.mean)[[0, 2], 0] - truth[slot, :2]))
        return float(np.mean(errors))


def main() -> None:
    _, places, drives = import_prototype(*sys.argv[1:]).recorded("office", (1, 2, 3, 4), SLOT.total_seconds())
    tracker, scored = Tracker(places, drives[:2]), drives[2:]
    np.random.seed(SEED)
    start = time.process_time()
    errors = [tracker.play(ranges, truth) for ranges, truth in scored]
    seconds = time.process_time() - start
    model = (
        f"version {stonesoup.__version__}, {PARTICLES} particles, one seed, the uncertainty reward; "
        "constant velocity, kept near the fitted drives;\n    "
        "each anchor has its own bias, scale, noise and chance of answering, but no map of errors by place"
    )
    slots = sum(len(ranges) - 1 for ranges, _ in scored)
    print(json.dumps({"errors": errors, "processor_seconds": seconds, "slots": slots, "model": model}))


if __name__ == "__main__":
    main()
