"""Loads the compiled search, or compiles it if this is its first use on the machine."""

import logging
from time import perf_counter

log = logging.getLogger(__name__)
_SECONDS_TO_LOAD = 1.0
_loaded = False


def is_worth_loading(seconds_left: float) -> bool:
    """Whether that would leave any time to search."""
    return _loaded or seconds_left > _SECONDS_TO_LOAD


def load() -> float:
    """Returns the seconds that it took if it had to compile, and otherwise 0."""
    global _loaded
    if _loaded:
        return 0
    began = perf_counter()
    from optimizer.jit import on_compiling
    from optimizer.network.toy import run_every_kernel

    with on_compiling(lambda: log.warning("tailswap: compiling the search, which is kept for later runs")) as compiled:
        run_every_kernel()
    _loaded = True
    return perf_counter() - began if compiled else 0
