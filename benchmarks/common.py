"""What the benchmarks share: the reference files, peak memory, and the report."""

import os
import platform
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"


def run_measured(arguments: Sequence[object]) -> tuple[bytes, float]:
    """The output of a Python process of its own, and its peak memory in MB."""
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments} failed")
    return output, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


class Goals:
    def __init__(self) -> None:
        self._missed = 0
        print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")

    def hold(self, met: bool, text: str) -> None:
        self._missed += not met
        print(f"{'met   ' if met else 'MISSED'} {text}")

    def finish(self) -> None:
        sys.exit(1 if self._missed else 0)
