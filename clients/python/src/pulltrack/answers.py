"""One report answers all of a sensor's commands in a slot. This module gathers them."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

from .messages import NOT_MEASURED, Command, Sense, Sighting, Truth, report
from .service import Json, log

# The share of a slot for which a report waits for commands that may have been lost.
WAITING_SHARE = 0.5


def measure(sense: Sense, command: Command) -> dict[str, Sighting] | None:
    """A copy, since `sense` may fill the same dictionary again for the next command."""
    seen = sense(command)
    return None if seen is None else dict(seen)


def merged(answers: Iterable[tuple[Command, dict[str, Sighting] | None]]) -> dict[str, Sighting] | None:
    """What one sensor saw in a slot, or None if it gave no result at all.

    For a commanded vehicle only the answer to its own command counts.
    """
    volunteered: dict[str, Sighting] = {}
    commanded: dict[str, Sighting] = {}
    has_result = False
    for command, seen in answers:
        has_result |= seen is not None
        volunteered.update(seen or {})
        if command.vehicle is not None:
            commanded[command.vehicle] = NOT_MEASURED if seen is None else seen.get(command.vehicle)
    return volunteered | commanded if has_result else None


@dataclass
class Round:
    """The commands of one sensor in one slot. `asking` is what they have in common."""

    asking: Command
    due: float
    answers: dict[Command, dict[str, Sighting] | None] = field(default_factory=dict)
    is_closed: bool = False
    body: Json | None = None

    @property
    def has_gaps(self) -> bool:
        return len(self.answers) <= max(command.remaining for command in self.answers)


class Answers:
    """Turns clocked commands into reports, for one `track` or for any.

    `commanded` gives the vehicles that a sensor was asked about in a command's slot, or None if that is unknown.
    """

    def __init__(
        self, sense: Sense, truth: Truth | None, track: str | None, commanded: Callable[[Command], list[str] | None]
    ) -> None:
        self._sense, self._truth, self._track, self._commanded = sense, truth, track, commanded
        self._rounds: dict[tuple[str, str | None], Round] = {}
        # Those that wait for more commands. A gateway of many tracks has many rounds, and none of them waits.
        self._waiting: dict[tuple[str, str | None], Round] = {}

    def take(self, command: Command) -> Json | None:
        """The report, after the last command of a slot.

        A command that comes again gets the same report again: the sink may have been down for the first.
        """
        # Without a clock, an answer at once would race whoever keeps the time.
        if command.deadline is None or self._track not in (None, command.track):
            return None
        key, asking = (command.sensor, command.track), replace(command, vehicle=None, remaining=0)
        if key not in self._rounds or self._rounds[key].asking != asking:
            self._rounds[key] = Round(asking, time.monotonic() + WAITING_SHARE * command.slot_seconds)
        current = self._rounds[key]
        if not current.is_closed and command not in current.answers:
            current.answers[command] = measure(self._sense, command)
        if command.remaining:
            self._waiting[key] = current
            return None
        if not current.is_closed:
            self._close(current)
        return current.body

    def patience(self, longest: float) -> float:
        """The seconds until a report is overdue, and at most `longest`."""
        waits = (current.due - time.monotonic() for current in self._waiting.values() if not current.is_closed)
        return max(0, min([longest, *waits]))

    def overdue(self) -> Iterator[tuple[Command, Json]]:
        """The reports whose last command has not come in time."""
        for current in self._waiting.values():
            if not current.is_closed and current.due <= time.monotonic():
                self._close(current)
                if current.body:
                    yield current.asking, current.body

    def _close(self, current: Round) -> None:
        current.is_closed = True
        asking, seen = current.asking, merged(current.answers.items())
        if seen is not None and current.has_gaps:
            log.warning("some commands for %s in slot %s were lost", asking.sensor, asking.slot)
            # The sink takes a commanded vehicle that is left out for one that was not found. No report is better.
            vehicles = self._commanded(asking)
            seen = None if vehicles is None else {**dict.fromkeys(vehicles, NOT_MEASURED), **seen}
        if seen is not None:
            current.body = report(asking.slot, asking.track, {asking.sensor: seen}, self._truth)
