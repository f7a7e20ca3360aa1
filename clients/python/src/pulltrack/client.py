"""Scenarios, jobs and results. Replies are the API's own JSON, which openapi.yaml describes."""

import base64
import re
import uuid
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from .service import Json, PulltrackError, Service, route

File = str | PathLike[str]
Files = File | Sequence[File]

# The key `image` of a ROS map's YAML file, in block or flow style.
IMAGE = re.compile(
    r"""(?:^|[{,])\s*["']?image["']?\s*:\s*(?:"([^"]+)"|'([^']+)'|(.+?)(?=\s+#|\s*[,}]|\s*$))""", re.MULTILINE
)


def _listed(files: Files) -> list[File]:
    return [files] if isinstance(files, (str, PathLike)) else list(files)


def _text(file: File) -> str:
    return Path(file).read_text(encoding="utf-8-sig")


def _log_body(log: Files, readings: Files | None, **tables: File | None) -> Json:
    """The arguments of a request that sends logs. A log alone goes as it is."""
    logs, body = _listed(log), Json({name: _text(file) for name, file in tables.items() if file})
    if not logs:
        raise ValueError("there is no log; give at least one")
    if readings:
        body["readings"], *body["more_readings"] = map(_text, _listed(readings))
    if len(logs) == 1 and not body:
        return {"content": Path(logs[0]).read_bytes()}
    body["log"], *body["more_logs"] = map(_text, logs)
    return {"json": body}


def _image_of(file: File) -> Path | None:
    """The image that a ROS map names, or None for any other layout."""
    text = Path(file).read_text(encoding="utf-8-sig", errors="replace")
    found = IMAGE.search(text) if re.search(r"""\bresolution["']?\s*:""", text) else None
    return Path(file).parent / next(filter(None, found.groups())) if found else None


def _replay_query(policy_ids: Sequence[str], airtimes: Sequence[float] | str | None, options: Json) -> Json:
    query = {"policy_ids": ",".join(policy_ids), **options}
    if airtimes:
        query["airtimes"] = airtimes if isinstance(airtimes, str) else ",".join(map(str, airtimes))
    return query


class Client:
    """`url` is by default PULLTRACK_URL, and `token` PULLTRACK_TOKEN or PULLTRACK_ADMIN_TOKEN.

    A request is sent again for `patience` seconds while the service is away, and makes nothing twice.
    """

    def __init__(
        self, url: str | None = None, *, token: str | None = None, ca: str | None = None, patience: float = 10
    ) -> None:
        self._service = Service(url, token, ["PULLTRACK_TOKEN", "PULLTRACK_ADMIN_TOKEN"], ca)
        self._patience = patience

    def _call(self, method: str, path: str, **options: Any) -> Json:
        key = {"Idempotency-Key": str(uuid.uuid4())}
        reply: Json = self._service.send(method, path, self._patience, headers=key, **options).json()
        return reply

    def add_scenario(self, scenario: File | Json) -> str:
        """Returns its id."""
        body = {"json": scenario} if isinstance(scenario, dict) else {"content": Path(scenario).read_bytes()}
        return str(self._call("POST", route("scenarios"), **body)["id"])

    def fit(
        self,
        log: Files,
        *,
        readings: Files | None = None,
        sensors: File | None = None,
        zones: File | None = None,
        **options: str | float | bool,
    ) -> Json:
        """Learns a scenario from one log or several, with the options of `pulltrack fit`. The report has its `id`.

        `readings` is one table for each log, or one for all.
        """
        body = _log_body(log, readings, sensors=sensors, zones=zones)
        return self._call("POST", route("scenarios", "fit"), params=options, **body)

    def import_layout(
        self, file: File, *, sensors: File | None = None, image: File | None = None, **options: str | float
    ) -> Json:
        """Makes a scenario of a layout or a ROS map, with the options of `pulltrack import`. The report has its `id`.

        `sensors` is a table of anchors. `image` is by default the file that a ROS map names.
        """
        files: Json = {"sensors": _text(sensors)} if sensors else {}
        if image := image or _image_of(file):
            files["image"] = base64.b64encode(Path(image).read_bytes()).decode()
        body = {"json": {"layout": _text(file), **files}} if files else {"content": Path(file).read_bytes()}
        return self._call("POST", route("scenarios", "import"), params=options, **body)

    def submit(self, kind: str, request: Json) -> str:
        """Queues a job of the kind solve, evaluate or sweep, and returns its id."""
        return str(self._call("POST", route("jobs", kind), json=request)["id"])

    def result(self, job_id: str) -> Json:
        """Waits for a job."""
        while not (job := self._call("GET", route("jobs", job_id), params={"wait": 30}))["ended_at"]:
            pass
        if job["status"] != "succeeded":
            raise PulltrackError(job["error"] or {"code": "cancelled", "detail": "the job was cancelled"}, 409)
        return dict(job["result"])

    def solve(self, scenario_id: str, method: str | None = None, **options: float) -> Json:
        """The result has `policy_id` and `average_cost`. Without a `method`, the service takes one that fits."""
        named = {} if method is None else {"method": method}
        return self.result(self.submit("solve", {"scenario_id": scenario_id, **named, "options": options}))

    def evaluate(self, policy_ids: Sequence[str], **options: Any) -> Json:
        return self.result(self.submit("evaluate", {"policy_ids": list(policy_ids), **options}))

    def sweep(self, scenario_id: str, parameter: str, values: Sequence[float], **options: Any) -> Json:
        request = {"scenario_id": scenario_id, "parameter": parameter, "values": list(values), **options}
        return self.result(self.submit("sweep", request))

    def replay(
        self,
        policy_ids: Sequence[str],
        log: Files,
        *,
        readings: Files | None = None,
        airtimes: Sequence[float] | str | None = None,
        **options: str | float | bool,
    ) -> Json:
        """Scores policies on one log or several, with the options of `pulltrack replay`."""
        query = _replay_query(policy_ids, airtimes, options)
        return self._call("POST", route("replays"), params=query, **_log_body(log, readings))

    def replay_slots(
        self, policy_ids: Sequence[str], log: Files, *, readings: Files | None = None, **options: str | float | bool
    ) -> str:
        """As `replay`, but returns CSV with a row for each policy, drive and slot."""
        query = _replay_query(policy_ids, None, {**options, "format": "csv", "per_slot": True})
        return self._service.send(
            "POST", route("replays"), self._patience, params=query, **_log_body(log, readings)
        ).text

    def download_policy(self, policy_id: str, file: File) -> None:
        reply = self._service.send("GET", route("policies", policy_id, "download"), self._patience)
        Path(file).write_bytes(reply.content)

    def upload_policy(self, file: File) -> str:
        """Returns its id. It is sent once, since a repeat would keep it twice."""
        return str(self._service.send("POST", route("policies"), 0, content=Path(file).read_bytes()).json()["id"])

    def open_track(self, track: str, policy_id: str, **options: Any) -> Json:
        """The options are those of the API, such as `initial_position={"x": 2, "y": 3}` and `adapt`."""
        return self._call("PUT", route("tracks", track), json={"policy_id": policy_id, **options})

    def track(self, track: str) -> Json:
        """Its state, with the belief, or on a floor of cells `heat`."""
        return self._call("GET", route("tracks", track))

    def open_fleet(self, fleet: str, policy_id: str, vehicles: Sequence[str | Json], **options: Any) -> Json:
        """A vehicle is its id, or a dictionary such as `{"id": "agv-1", "initial_position": {"x": 2, "y": 3}}`."""
        listed = [{"id": vehicle} if isinstance(vehicle, str) else vehicle for vehicle in vehicles]
        return self._call("PUT", route("fleets", fleet), json={"policy_id": policy_id, "vehicles": listed, **options})

    def fleet(self, fleet: str) -> Json:
        """Its state, with the beliefs, or on a floor of cells each vehicle's `heat`."""
        return self._call("GET", route("fleets", fleet))
