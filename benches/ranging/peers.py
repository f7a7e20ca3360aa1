"""Runs the peers under their own interpreter."""

import importlib.util
import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

# Idle threads of NumPy's linear algebra spin, which would count against a peer's processor time.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


@dataclass(frozen=True)
class Peers:
    python: Path
    prototype: Path
    data: Path

    def run(self, script: str, *arguments: str) -> Any:
        """The JSON that a script of this folder prints. Its first arguments are the prototype and the data."""
        command = [self.python, "-B", Path(__file__).with_name(script), self.prototype, self.data, *arguments]
        environment = {**os.environ, **ONE_THREAD}
        output = subprocess.check_output([str(word) for word in command], env=environment, timeout=300)
        return json.loads(output)


def import_prototype(path: str, data: str) -> ModuleType:
    spec = importlib.util.spec_from_file_location("prototype", path)
    if spec is None or spec.loader is None:
        raise ImportError(f"{path} is not a Python file")
    prototype = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(prototype)
    vars(prototype)["DATA"] = Path(data)
    return prototype
