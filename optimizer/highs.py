"""What every direct use of HiGHS shares."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
OPTIMAL = highspy.HighsModelStatus.kOptimal
CUT_SHORT = (highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kInterrupt)
_SECONDS_UNWATCHED = 1.0
_watch: ContextVar[tuple[Callable[[], bool], float] | None] = ContextVar("watch", default=None)


def quiet_highs() -> highspy.Highs:
    """A solver that prints nothing."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    return highs


def add_empty_rows(highs: highspy.Highs, lower: Floats, upper: Floats) -> None:
    """Rows with these bounds, for columns to fill."""
    starts, none = np.zeros(len(lower), dtype=np.int32), np.zeros(0, dtype=np.int32)
    highs.addRows(len(lower), lower, upper, 0, starts, none, np.zeros(0))


def run_for(highs: highspy.Highs, seconds: float, *, is_mip: bool = False) -> None:
    """HiGHS counts its time limit over all runs of one object."""
    highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0))
    watch = _watch.get()
    if watch is None or (perf_counter() < watch[1] and not is_mip):
        highs.run()
        return

    def ask(call: Any) -> None:
        call.interrupt(watch[0]())

    hook = highs.cbMipInterrupt if is_mip else highs.cbSimplexInterrupt
    hook.subscribe(ask)
    try:
        highs.run()
    finally:
        hook.unsubscribe(ask)


@contextmanager
def interruptible(is_stopped: Callable[[], bool] | None, began: float) -> Iterator[None]:
    """Runs within it ask whether to stop. That slows each pivot, so the simplex asks only in a long solve."""
    token = _watch.set(is_stopped and (is_stopped, began + _SECONDS_UNWATCHED))
    try:
        yield
    finally:
        _watch.reset(token)


def is_interrupted() -> bool:
    """For a simplex of our own: whether a run should stop."""
    watch = _watch.get()
    return watch is not None and watch[0]()


def has_solution(highs: highspy.Highs) -> bool:
    """Whether the last run found a feasible solution."""
    return bool(highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible)
