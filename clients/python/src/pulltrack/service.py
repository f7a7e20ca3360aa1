"""HTTP to the service: tokens, refusals, retries and event streams."""

import json
import logging
import os
import ssl
import time
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

import httpx

Json = dict[str, Any]
log = logging.getLogger("pulltrack")

PAUSE_SECONDS = 0.2
# The service sends a keep-alive every 5 s by default, so a longer silence is a dead connection.
SILENCE_SECONDS = 20.0


class PulltrackError(Exception):
    """A refusal, a failed job, or with `status` 0 a service that cannot be reached."""

    def __init__(self, problem: Json, status: int = 0) -> None:
        self.status = status
        self.code: str = problem.get("code", "")
        self.field: str | None = problem.get("field")
        super().__init__(f"{self.field}: {problem['detail']}" if self.field else problem["detail"])

    @property
    def is_passing(self) -> bool:
        """Whether the same request may succeed later."""
        return self.status in (0, 408, 429, 502, 503, 504, 507)


def route(*steps: str) -> str:
    return "/v1/" + "/".join(quote(step, safe="") for step in steps)


def checked(reply: httpx.Response) -> httpx.Response:
    if reply.is_success:
        return reply
    reply.read()
    is_problem = reply.headers.get("content-type") == "application/problem+json"
    foreign = {"detail": f"{reply.url} answered {reply.status_code}; is it pulltrack?"}
    raise PulltrackError(reply.json() if is_problem else foreign, reply.status_code)


class Service:
    def __init__(self, url: str | None, token: str | None, variables: list[str], ca: str | None) -> None:
        self.url = url or os.environ.get("PULLTRACK_URL", "http://127.0.0.1:8080")
        token = token or next(filter(None, map(os.environ.get, variables)), None)
        self.http = httpx.Client(
            base_url=self.url,
            headers={"Authorization": f"Bearer {token}"} if token else {},
            verify=ssl.create_default_context(cafile=ca),
            # Each sensor's stream holds a connection.
            limits=httpx.Limits(max_connections=None),
            trust_env=False,
        )

    def unreachable(self, cause: Exception) -> PulltrackError:
        return PulltrackError({"detail": f"cannot reach {self.url}: {cause}; is pulltrack running there?"})

    def send(self, method: str, path: str, patience: float, timeout: float = 90, **options: Any) -> httpx.Response:
        """Sends a request again, for `patience` seconds, while the service is away or busy."""
        started = time.monotonic()
        while True:
            try:
                return checked(self.http.request(method, path, timeout=timeout, **options))
            except (httpx.TransportError, PulltrackError) as cause:
                error = cause if isinstance(cause, PulltrackError) else self.unreachable(cause)
            if not error.is_passing or time.monotonic() - started + PAUSE_SECONDS > patience:
                raise error
            time.sleep(PAUSE_SECONDS)

    def events(self, path: str, is_patient: bool = False) -> Iterator[Json | None]:
        """A stream's events through any outage, and None whenever it opens or idles, or unless it `is_patient` breaks."""
        failure = ""
        while True:
            try:
                with self.http.stream("GET", path, timeout=SILENCE_SECONDS) as reply:
                    # Not `iter_lines`, which also splits at Unicode's line separators.
                    unread = b""
                    for chunk in checked(reply).iter_bytes():
                        *lines, unread = (unread + chunk).split(b"\n")
                        failure = ""
                        yield from (json.loads(line[6:]) if line.startswith(b"data: ") else None for line in lines)
            except (httpx.TransportError, PulltrackError) as cause:
                error = cause if isinstance(cause, PulltrackError) else self.unreachable(cause)
                if not error.is_passing:
                    raise
                if failure != (failure := str(error)):
                    log.warning("%s; trying again", failure)
            if not is_patient:
                yield None
            time.sleep(PAUSE_SECONDS)
