"""What every direct use of HiGHS shares."""

import highspy
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
OPTIMAL = highspy.HighsModelStatus.kOptimal


def quiet_highs() -> highspy.Highs:
    """A solver that prints nothing."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    return highs


def add_empty_rows(highs: highspy.Highs, lower: Floats, upper: Floats) -> None:
    """Rows with these bounds, for columns to fill."""
    starts, none = np.zeros(len(lower), dtype=np.int32), np.zeros(0, dtype=np.int32)
    highs.addRows(len(lower), lower, upper, 0, starts, none, np.zeros(0))


def run_for(highs: highspy.Highs, seconds: float) -> None:
    """HiGHS counts its time limit over all runs of one object."""
    highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0))
    highs.run()


def has_solution(highs: highspy.Highs) -> bool:
    """Whether the last run found a feasible solution."""
    return bool(highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible)
