"""A pulltrack service of the benchmark's own, on loopback, with its store on disk."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

CORES = sorted(os.sched_getaffinity(0))[:2]
TIMEOUT_SECONDS = 60
# The default limit refuses the largest fleets.
MEMORY_LIMIT_MB = 2500


def clean_environment() -> dict[str, str]:
    """Without the caller's settings, which could name a real database or broker."""
    return {name: value for name, value in os.environ.items() if not name.startswith("PULLTRACK_")}


class Server:
    def __init__(self, pid: int, connection: HTTPConnection) -> None:
        self.process = Path("/proc") / str(pid)
        self.connection = connection

    def timed(self, method: str, path: str, body: object = None) -> tuple[Any, float]:
        """The reply, and the seconds from the request's first byte to the reply's last."""
        payload = None if body is None else json.dumps(body).encode()
        start = time.perf_counter()
        self.connection.request(method, path, payload, {"content-type": "application/json"})
        response = self.connection.getresponse()
        reply = response.read()
        seconds = time.perf_counter() - start
        if response.status >= 300:
            raise RuntimeError(f"{method} {path}: {response.status} {reply.decode()}")
        return json.loads(reply), seconds

    def call(self, method: str, path: str, body: object = None) -> Any:
        return self.timed(method, path, body)[0]

    def solve(self, scenario_id: str, time_limit_seconds: float) -> Any:
        """The result of a cost_aware solve, once it has ended."""
        options = {"time_limit_seconds": time_limit_seconds}
        job = self.call(
            "POST", "/v1/jobs/solve", {"scenario_id": scenario_id, "method": "cost_aware", "options": options}
        )
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while job["status"] in ("queued", "running") and time.monotonic() < deadline:
            time.sleep(0.01)
            job = self.call("GET", f"/v1/jobs/{job['id']}")
        if job["status"] != "succeeded":
            raise RuntimeError(f"the solve did not succeed: {job}")
        return job["result"]

    def processor_seconds(self) -> float:
        """User and system time so far, of all threads."""
        after_name = (self.process / "stat").read_text().rpartition(")")[2].split()
        return (int(after_name[11]) + int(after_name[12])) / os.sysconf("SC_CLK_TCK")

    def peak_megabytes(self) -> float:
        """The most resident memory so far."""
        kibibytes = (self.process / "status").read_text().partition("VmHWM:")[2].split()[0]
        return int(kibibytes) * 1024 / 1e6


@contextmanager
def serve(binary: Path) -> Iterator[Server]:
    """A new service, held to two cores, that ends with the block."""
    pinned = ["taskset", "--cpu-list", ",".join(map(str, CORES)), str(binary)]
    with tempfile.TemporaryDirectory() as store:
        command = [*pinned, "serve", "--listen", "127.0.0.1:0", "--data", store, "--log-level", "warn"]
        command += ["--max-memory-mb", str(MEMORY_LIMIT_MB)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=clean_environment()) as process:
            try:
                assert process.stdout is not None
                greeting = process.stdout.readline()
                if "listening" not in greeting:
                    raise RuntimeError("the service did not start")
                port = int(greeting.rpartition(":")[2])
                with closing(HTTPConnection("127.0.0.1", port, timeout=TIMEOUT_SECONDS)) as connection:
                    yield Server(process.pid, connection)
            finally:
                process.kill()
