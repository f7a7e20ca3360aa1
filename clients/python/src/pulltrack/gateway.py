"""A gateway: one function from a command to what was seen."""

import math
import queue
import threading
from collections.abc import Callable, Sequence
from functools import partial

from .messages import Command, Sense, report
from .service import Json, PulltrackError, Service, log, route


class Gateway:
    """Answers the commands of one `fleet`, of one `track`, or with neither of every clocked track.

    `url` is by default PULLTRACK_URL, and `token` PULLTRACK_TOKEN or PULLTRACK_GATEWAY_TOKEN. With `mqtt`, such as
    mqtts://user:password@broker, commands and reports go through the broker. `ca` is a file of certificates to
    trust. Where the sink has no clock, the gateway keeps it, at `slot_seconds`.
    """

    def __init__(
        self,
        url: str | None = None,
        *,
        fleet: str | None = None,
        track: str | None = None,
        token: str | None = None,
        mqtt: str | None = None,
        ca: str | None = None,
        slot_seconds: float = 1.0,
    ) -> None:
        if fleet and track:
            raise ValueError("there is both a fleet and a track; give one")
        self._service = Service(url, token, ["PULLTRACK_TOKEN", "PULLTRACK_GATEWAY_TOKEN"], ca)
        self._fleet, self._track, self._mqtt, self._ca, self._slot_seconds = fleet, track, mqtt, ca, slot_seconds
        self._answered: dict[tuple[str, str | None], tuple[Command, Json | None]] = {}
        self._stopping = threading.Event()
        self._ended: queue.Queue[Exception | None] = queue.Queue()

    def run(self, sensors: str | Sequence[str], sense: Sense) -> None:
        """Answers through any outage until `stop`. Over HTTP, each sensor calls `sense` on a thread of its own.

        Raises what `sense` raises, and `PulltrackError` for a wrong sensor, fleet, token or report.
        """
        ids = [sensors] if isinstance(sensors, str) else list(sensors)
        self._start(partial(self._serve, ids, sense))
        if self._mqtt:
            from .mqtt import serve

            answer = partial(self._answer, sense)
            self._start(partial(serve, self._mqtt, self._ca, self._fleet, ids, answer, self._stopping))
        try:
            if failure := self._ended.get():
                raise failure
        finally:
            self._stopping.set()

    def stop(self) -> None:
        self._stopping.set()
        self._ended.put(None)

    def _start(self, work: Callable[[], None]) -> None:
        def guarded() -> None:
            try:
                work()
            except Exception as failure:  # noqa: BLE001 - `run` raises it
                self._ended.put(failure)

        threading.Thread(target=guarded, daemon=True).start()

    def _stream(self, sensor: str) -> str:
        if self._fleet:
            return route("fleets", self._fleet, "sensors", sensor, "commands")
        return route("sensors", sensor, "commands") + "?known=true"

    def _serve(self, sensors: list[str], sense: Sense) -> None:
        for sensor in sensors:
            self._check(sensor)
        path = route("fleets", self._fleet) if self._fleet else self._track and route("tracks", self._track)
        if path and "clock" not in (state := self._service.send("GET", path, math.inf).json()):
            self._keep_time(path, state, sensors, sense)
        elif not self._mqtt:
            for sensor in sensors:
                self._start(partial(self._follow, sensor, sense))

    def _check(self, sensor: str) -> None:
        """A stream that opens shows that the service knows the sensor, and lets this token speak for it."""
        next(self._service.events(self._stream(sensor), is_patient=True))

    def _follow(self, sensor: str, sense: Sense) -> None:
        for message in self._service.events(self._stream(sensor)):
            if self._stopping.is_set():
                return
            if message and (body := self._answer(sense, command := Command.read(message))):
                path = route("fleets", self._fleet, "reports") if self._fleet else ""
                path = path or route("tracks", command.track or "", "observations")
                seconds = (command.deadline - command.opens_at).total_seconds() if command.deadline and command.opens_at else 0
                self._post(path, body, seconds)

    def _answer(self, sense: Sense, command: Command) -> Json | None:
        """A command that comes again gets the same report again: the sink may have been down for the first."""
        # Without a clock, an answer at once would race whoever keeps the time.
        if command.deadline is None or self._track not in (None, command.track):
            return None
        key = (command.sensor, command.track)
        if key not in self._answered or self._answered[key][0] != command:
            seen = sense(command)
            body = None if seen is None else report(command.slot, command.track, {command.sensor: seen})
            self._answered[key] = (command, body)
        return self._answered[key][1]

    def _post(self, path: str, body: Json, patience: float) -> Json | None:
        """None for a report that came too late or did not arrive, which the sink counts as lost."""
        try:
            state: Json = self._service.send("POST", path, patience, timeout=10, json=body).json()
        except PulltrackError as error:
            is_for_a_deleted_track = error.status == 404 and not (self._fleet or self._track)
            if not (error.is_passing or error.status == 409 or is_for_a_deleted_track):
                raise
            log.warning("the report for slot %s is lost: %s", body["slot"], error)
            return None
        return state

    def _keep_time(self, path: str, state: Json, sensors: list[str], sense: Sense) -> None:
        reports = f"{path}/reports" if self._fleet else f"{path}/observations"
        while not self._stopping.wait(self._slot_seconds):
            slot, commands = state["slot"] + 1, state["commands"] if self._fleet else [state["command"]]
            asked = [command["sensor"] for command in commands if command["sensor"] in sensors]
            said = {sensor: sense(Command(sensor, slot, self._fleet, self._track)) for sensor in asked}
            body = report(slot, self._track, {sensor: seen for sensor, seen in said.items() if seen is not None})
            state = self._post(reports, body, math.inf) or self._service.send("GET", path, math.inf).json()
