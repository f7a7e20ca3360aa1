"""Ranging anchors in Stone Soup's terms. A state is (x, vx, y, vy)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from scipy import optimize, special, stats
from stonesoup.base import Property
from stonesoup.models.measurement.base import MeasurementModel
from stonesoup.sensor.sensor import Sensor
from stonesoup.sensormanager.action import Action, ActionableProperty, ActionGenerator
from stonesoup.types.array import StateVectors
from stonesoup.types.detection import TrueDetection


@dataclass(frozen=True)
class Anchor:
    """A range is linear in the distance, plus Student's t. The odds of an answer are exponential in the distance."""

    place: Any
    """x, y and the height above the tag."""
    bias: float
    scale: float
    spread: float
    degrees_of_freedom: float
    log_odds: Any
    """Of an answer: at no distance, and for each metre."""

    @staticmethod
    def fit(place: Any, ranges: Any, truth: Any) -> "Anchor":
        """By greatest likelihood, from a range (or NaN) and a true position for each slot."""
        distances, heard = np.linalg.norm(truth - place, axis=1), ~np.isnan(ranges)

        def range_misfit(guess: Any) -> Any:
            errors = ranges[heard] - guess[0] - guess[1] * distances[heard]
            return -stats.t.logpdf(errors, np.exp(guess[3]), scale=np.exp(guess[2])).mean()

        def answer_misfit(guess: Any) -> Any:
            return -special.log_expit(np.where(heard, 1, -1) * (guess[0] + guess[1] * distances)).mean()

        bias, scale, log_spread, log_freedom = optimize.minimize(range_misfit, [0, 1, 0, 1]).x
        log_odds = optimize.minimize(answer_misfit, [0, 0]).x
        above_tag = place - [0, 0, truth[:, 2].mean()]
        return Anchor(above_tag, bias, scale, np.exp(log_spread), np.exp(log_freedom), log_odds)

    def distances(self, states: Any) -> Any:
        x, _, y, _ = np.asarray(states, float)
        return np.sqrt((x - self.place[0]) ** 2 + (y - self.place[1]) ** 2 + self.place[2] ** 2)

    def chance_of_answer(self, state: Any) -> float:
        return float(special.expit(self.log_odds[0] + self.log_odds[1] * self.distances(state)[0]))


class RangeModel(MeasurementModel):
    anchor: Anchor = Property(doc="The anchor that measures")

    @property
    def ndim_meas(self) -> int:
        return 1

    def function(self, state: Any, noise: bool = False, **_: Any) -> Any:
        ranges = StateVectors([self.anchor.bias + self.anchor.scale * self.anchor.distances(state.state_vector)])
        return ranges + self.rvs(ranges.shape[1]) if noise else ranges

    def rvs(self, num_samples: int = 1, **_: Any) -> Any:
        return self.anchor.spread * np.random.standard_t(self.anchor.degrees_of_freedom, (1, num_samples))

    def logpdf(self, measurement: Any, state: Any, **_: Any) -> Any:
        errors = measurement.state_vector[0, 0] - np.asarray(self.function(state))[0]
        return stats.t.logpdf(errors, self.anchor.degrees_of_freedom, scale=self.anchor.spread)

    def pdf(self, measurement: Any, state: Any, **_: Any) -> Any:
        return np.exp(self.logpdf(measurement, state))


class Ask(Action):
    def act(self, *_: Any, **__: Any) -> Any:
        return self.target_value


class AskAnyAnchor(ActionGenerator):
    def __iter__(self) -> Iterator[Ask]:
        for index in range(len(self.owner.models)):
            yield Ask(generator=self, end_time=self.end_time, target_value=index)

    def __contains__(self, action: Ask) -> bool:
        return action.target_value in range(len(self.owner.models))

    @property
    def default_action(self) -> Ask:
        return Ask(generator=self, end_time=self.end_time, target_value=self.current_value)


class Models(tuple[RangeModel, ...]):
    """Never changed, so the reward's deep copy of a sensor need not spend time on them."""

    def __deepcopy__(self, _: object) -> "Models":
        return self


class Channel(Sensor):
    """All the anchors as one sensor, since the greedy manager gives every sensor an action in every slot."""

    models: Models = Property(doc="One for each anchor")
    asked: int = ActionableProperty(generator_cls=AskAnyAnchor, default=0, doc="The anchor that has the channel")
    timestamp: datetime

    @property
    def measurement_model(self) -> RangeModel:
        return self.models[self.asked]

    def measure(self, ground_truths: set[Any], noise: bool = True, **_: Any) -> set[Any]:
        """Only the reward calls this, with the track's own prediction for the truth."""
        model = self.measurement_model
        return {
            TrueDetection(
                model.function(state, noise), measurement_model=model, timestamp=state.timestamp, groundtruth_path=state
            )
            for state in ground_truths
        }
