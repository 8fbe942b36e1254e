"""Loads compiled code, or compiles it if this is its first use on the machine."""

import logging
import subprocess
import sys
from importlib import import_module
from time import perf_counter

log = logging.getLogger(__name__)
SEARCH, SIMPLEX = "optimizer.network.toy", "optimizer.network.lp.compiled.engine"
CREWS, PASSENGERS = "optimizer.network.crews.toy", "optimizer.network.passengers.toy"
"""The modules that run all the kernels of each."""
_SECONDS_TO_LOAD = 1.0
_loaded: set[str] = set()


def is_worth_loading(seconds_left: float, part: str = SEARCH) -> bool:
    """Whether that would leave any time to solve."""
    return part in _loaded or seconds_left > _SECONDS_TO_LOAD


def load(*parts: str) -> float:
    """By default those that the service needs. Returns the seconds that it took if it had to compile, or else 0."""
    wanted, began = [part for part in parts or (SEARCH, SIMPLEX) if part not in _loaded], perf_counter()
    if not wanted:
        return 0
    from optimizer.jit import on_compiling

    with on_compiling(lambda: log.warning("tailswap: compiling the search, which is kept for later runs")) as compiled:
        for part in wanted:
            import_module(part).run_every_kernel()
            _loaded.add(part)
    return perf_counter() - began if compiled else 0


def load_side_by_side(part: str) -> None:
    """The service's parts, while another process compiles that one if it must."""
    with subprocess.Popen([sys.executable, "-P", "-m", __name__, part], stderr=subprocess.DEVNULL) as other:
        try:
            load()
        except BaseException:
            other.kill()
            raise
    load(part)


if __name__ == "__main__":
    load(*sys.argv[1:] or (SEARCH, SIMPLEX, CREWS, PASSENGERS))
