"""The annealing's current and best solution, and the threads that work on them."""

from collections.abc import Sequence
from math import inf

import numpy as np

from optimizer.highs import Floats, Ints
from optimizer.jit import new_dice
from optimizer.network.heuristics.annealing import Heat, Searcher, anneal
from optimizer.network.heuristics.arrays import NEVER, Day, Prices, Routes, Solution, copy_of, new_routes, new_solution
from optimizer.network.heuristics.labels import Workspace
from optimizer.network.heuristics.ruin import MOST_TAILS, Hints, choose
from optimizer.network.heuristics.sharing import SLICE_IS_OVER, shared
from optimizer.network.heuristics.solutions import enter_all
from optimizer.network.heuristics.threads import Threads

_WORK_A_SLICE = 400_000
NOTHING = np.zeros(0, np.int64)


class Chain:
    """`cost` is that of the `best` solution, less that of cancelling every leg."""

    def __init__(self, day: Day, longest: int, spaces: Sequence[Workspace], seed: int) -> None:
        self._day, self._longest = day, longest
        jitter = np.random.default_rng(seed).uniform(-1, 1, 2 * day.size + 1)
        self.best, self.cost = self._entered(new_routes(day, longest))[0], inf
        self._current = shared(self.best)
        self._searchers = [
            Searcher(
                *(copy_of(self.best), new_routes(day, longest), space, new_dice(seed, number)),
                *(np.zeros(16 * MOST_TAILS, np.int64), jitter),
            )
            for number, space in enumerate(spaces)
        ]
        self.true_values = Prices(day.legs["cancel"][: day.size].copy(), np.zeros(len(day.places)), day.shortage_costs)

    def start_from(self, wishes: Routes) -> Ints:
        """Take the routes if they are the best so far. Returns the tails that had to get other ones."""
        solution, others = self._entered(wishes)
        self._reroute(solution, others)
        self._keep(solution)
        return others

    def restart(self) -> None:
        """Go back to the best solution."""
        self._current = shared(copy_of(self.best))

    def run(self, wanted: Routes, heat: Heat, focus: Ints, moves: int, threads: Threads) -> int:
        """One slice, of about so many moves at most. Returns how many were made."""
        hints, each = Hints(wanted, focus, NOTHING), -(-moves // len(self._searchers))
        self._current.flags[SLICE_IS_OVER] = 0
        calls = [(self._day, self._current, one, hints, heat, _WORK_A_SLICE, each) for one in self._searchers]
        made = sum(threads.run(anneal, calls))
        self._keep(self._current.solution)
        return made

    def polish(self) -> None:
        """Route each tail of the best solution again alone, which ends any wait that has lost its reason."""
        self._reroute(self.best, np.arange(len(self._day.tails)))
        self.cost = self._cost_of(self.best)

    def related_tails(self, wanted: Routes) -> Ints:
        """As a move would choose them."""
        searcher, hints = self._searchers[0], Hints(wanted, NOTHING, NOTHING)
        return searcher.chosen[: choose(self._day, self.best, hints, searcher.dice, searcher.chosen, 2 * MOST_TAILS)]

    def _entered(self, wishes: Routes) -> tuple[Solution, Ints]:
        solution, entered = new_solution(self._day, self._longest), np.zeros(len(self._day.tails), bool)
        enter_all(self._day, solution, wishes, entered)
        return solution, np.flatnonzero(~entered)

    def _reroute(self, solution: Solution, tails: Ints) -> None:
        """Each in turn takes its best route at true costs."""
        searcher, hints = self._searchers[0], Hints(solution.routes, NOTHING, tails)
        prices = self.true_values._replace(targets=searcher.solution.rewards)
        anneal(self._day, shared(solution), searcher, hints, Heat(0.0, 0.0, prices, prices), NEVER, len(tails))

    def _keep(self, solution: Solution) -> None:
        if (cost := self._cost_of(solution)) < self.cost - 1e-6:
            self.best, self.cost = copy_of(solution), cost

    def _cost_of(self, solution: Solution) -> float:
        shortages: Floats = np.maximum(solution.shortages, 0) * self._day.shortage_costs
        return float(solution.routes.costs.sum() + shortages.sum())
