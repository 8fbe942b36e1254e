"""The best assignment and bound so far, and whether they are enough."""

from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

from optimizer.hub.data import Data, Sequences
from schemas.model.plan import gap


class Progress(NamedTuple):
    """The objective and the bound at one moment of a solve."""

    seconds: float
    objective: float
    lower_bound: float


OnProgress = Callable[[Progress], None]


class Incumbent:
    """What all methods of one solve share."""

    def __init__(
        self, data: Data, first: Sequences, began: float, time_limit: float, gap: float, on_progress: OnProgress | None
    ) -> None:
        self.best, self.value = first, data.objective(first)
        self.bound = min(data.simple_bound(), self.value)
        self.began, self.deadline, self.gap = began, began + time_limit, gap
        self._data, self._on_progress = data, on_progress

    @property
    def seconds_left(self) -> float:
        return self.deadline - perf_counter()

    @property
    def proved(self) -> bool:
        return self.value - self.bound < self._data.step * (0.5 if self._data.whole else 1.1)

    @property
    def done(self) -> bool:
        outward = self._data.outward
        return self.proved or gap(outward(self.value), outward(self.bound)) <= self.gap or self.seconds_left <= 0

    def consider(self, sequences: Sequences | None) -> bool:
        if sequences is None or (value := self._data.objective(sequences)) >= self.value:
            return False
        self.best, self.value, self.bound = sequences, value, min(self.bound, value)
        return True

    def prove(self, bound: float) -> None:
        """A bound may have been proved only for assignments that beat the best, so it stops at that."""
        self.bound = max(self.bound, min(bound, self.value))

    def report(self) -> None:
        if self._on_progress:
            outward = self._data.outward
            self._on_progress(Progress(perf_counter() - self.began, outward(self.value), outward(self.bound)))
