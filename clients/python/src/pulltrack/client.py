"""Scenarios, jobs and results. Replies are the API's own JSON, which openapi.yaml describes."""

import uuid
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from .service import Json, PulltrackError, Service, route

File = str | PathLike[str]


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

    def fit(self, log: File, **options: str | float | bool) -> Json:
        """Learns a scenario, with the options of `pulltrack fit`. The report has its `id`."""
        return self._call("POST", route("scenarios", "fit"), params=options, content=Path(log).read_bytes())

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

    def solve(self, scenario_id: str, method: str = "certified", **options: float) -> Json:
        """The result has `policy_id` and `average_cost`."""
        return self.result(self.submit("solve", {"scenario_id": scenario_id, "method": method, "options": options}))

    def evaluate(self, policy_ids: Sequence[str], **options: Any) -> Json:
        return self.result(self.submit("evaluate", {"policy_ids": list(policy_ids), **options}))

    def sweep(self, scenario_id: str, parameter: str, values: Sequence[float], **options: Any) -> Json:
        request = {"scenario_id": scenario_id, "parameter": parameter, "values": list(values), **options}
        return self.result(self.submit("sweep", request))

    def replay(self, policy_ids: Sequence[str], log: File, **options: str | float | bool) -> Json:
        query = {"policy_ids": ",".join(policy_ids), **options}
        return self._call("POST", route("replays"), params=query, content=Path(log).read_bytes())

    def download_policy(self, policy_id: str, file: File) -> None:
        reply = self._service.send("GET", route("policies", policy_id, "download"), self._patience)
        Path(file).write_bytes(reply.content)

    def upload_policy(self, file: File) -> str:
        """Returns its id. It is sent once, since a repeat would keep it twice."""
        return str(self._service.send("POST", route("policies"), 0, content=Path(file).read_bytes()).json()["id"])

    def open_fleet(self, fleet: str, policy_id: str, vehicles: Sequence[str | Json], **options: Any) -> Json:
        listed = [{"id": vehicle} if isinstance(vehicle, str) else vehicle for vehicle in vehicles]
        return self._call("PUT", route("fleets", fleet), json={"policy_id": policy_id, "vehicles": listed, **options})

    def fleet(self, fleet: str) -> Json:
        """Its state, with the beliefs."""
        return self._call("GET", route("fleets", fleet))
