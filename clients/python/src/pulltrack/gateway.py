"""A gateway: one function from a command to what was seen."""

import math
import queue
import threading
from collections.abc import Callable, Sequence
from functools import partial

from .answers import Answers, measure, merged
from .messages import Command, Sense, Sighting, Truth, report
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
        self._stopping = threading.Event()
        self._ended: queue.Queue[Exception | None] = queue.Queue()

    def run(self, sensors: str | Sequence[str], sense: Sense, *, truth: Truth | None = None) -> None:
        """Answers through any outage until `stop`. Over HTTP, each sensor calls `sense` on a thread of its own.

        `sense` is called once for each command. `truth` gives the true positions that go with a slot's reports.
        Raises what `sense` raises, and `PulltrackError` for a wrong sensor, fleet, token or report.
        """
        ids = [sensors] if isinstance(sensors, str) else list(sensors)
        answers = Answers(sense, truth, self._track, self._commanded)
        self._start(partial(self._serve, ids, answers, sense, truth))
        if self._mqtt:
            from .mqtt import serve

            self._start(partial(serve, self._mqtt, self._ca, self._fleet, ids, answers, self._stopping))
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

    def _serve(self, sensors: list[str], answers: Answers, sense: Sense, truth: Truth | None) -> None:
        for sensor in sensors:
            self._check(sensor)
        path = route("fleets", self._fleet) if self._fleet else self._track and route("tracks", self._track)
        if path and "clock" not in (state := self._service.send("GET", path, math.inf).json()):
            self._keep_time(path, state, sensors, sense, truth)
        elif not self._mqtt:
            for sensor in sensors:
                self._start(partial(self._follow, sensor, answers))

    def _check(self, sensor: str) -> None:
        """A stream that opens shows that the service knows the sensor, and lets this token speak for it."""
        next(self._service.events(self._stream(sensor), is_patient=True))

    def _follow(self, sensor: str, answers: Answers) -> None:
        """No command is lost here: a stream that opens again begins with all that still wait for a report."""
        for message in self._service.events(self._stream(sensor)):
            if self._stopping.is_set():
                return
            if message and (body := answers.take(command := Command.read(message))):
                path = route("fleets", self._fleet, "reports") if self._fleet else ""
                path = path or route("tracks", command.track or "", "observations")
                self._post(path, body, command.slot_seconds)

    def _commanded(self, command: Command) -> list[str] | None:
        """Asks the sink which vehicles the sensor has commands for. None if the slot is over or the sink is away."""
        path = route("fleets", command.fleet or "")
        try:
            state = self._service.send("GET", path, 0, command.slot_seconds / 2, params={"belief": False}).json()
        except PulltrackError as error:
            log.warning("the report for slot %s is lost: %s", command.slot, error)
            return None
        if state["slot"] + 1 != command.slot:
            return None
        return [given["vehicle"] for given in state["commands"] if given["sensor"] == command.sensor]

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

    def _keep_time(self, path: str, state: Json, sensors: list[str], sense: Sense, truth: Truth | None) -> None:
        reports = f"{path}/reports" if self._fleet else f"{path}/observations"
        while not self._stopping.wait(self._slot_seconds):
            slot, commands = state["slot"] + 1, state["commands"] if self._fleet else [state["command"]]
            said: dict[str, dict[str, Sighting]] = {}
            for sensor in dict.fromkeys(command["sensor"] for command in commands if command["sensor"] in sensors):
                vehicles = [command.get("vehicle") for command in commands if command["sensor"] == sensor]
                asked = (
                    Command(sensor, slot, self._fleet, self._track, vehicle=vehicle, remaining=len(vehicles) - count)
                    for count, vehicle in enumerate(vehicles, 1)
                )
                if (seen := merged((command, measure(sense, command)) for command in asked)) is not None:
                    said[sensor] = seen
            body = report(slot, self._track, said, truth)
            state = self._post(reports, body, math.inf) or self._service.send("GET", path, math.inf).json()
