"""Annealing on several threads.

A large fleet is shared out among teams of tails anew every few milliseconds, so that the threads work on one plan.
Threads that would leave the teams too small anneal plans of their own, which all begin at the best.
"""

from collections.abc import Sequence

import numpy as np

from optimizer.highs import Floats, Ints
from optimizer.jit import new_dice
from optimizer.network.heuristics.annealing import Heat, Searcher, anneal, reroute
from optimizer.network.heuristics.arrays import Day, Prices, Routes, Solution, copy_of, new_routes, new_solution
from optimizer.network.heuristics.labels import Workspace
from optimizer.network.heuristics.ruin import MOST_TAILS, Team, choose
from optimizer.network.heuristics.solutions import enter_all, share_out, take_back
from optimizer.network.heuristics.threads import Threads

_SMALLEST_TEAM = 30
_WORK_A_SLICE = 400_000
NO_FOCUS = np.zeros(0, np.int64)


class Chains:
    """`cost` is that of the `best` solution, less that of cancelling every leg."""

    def __init__(self, day: Day, longest: int, spaces: Sequence[Workspace], seed: int) -> None:
        self._day, self._longest, self._rng = day, longest, np.random.default_rng(seed)
        self._teams = max(min(len(spaces), len(day.tails) // _SMALLEST_TEAM), 1)
        self._teams = len(spaces) // -(-len(spaces) // self._teams)
        shared = (day.legs["cancel"].copy(), np.zeros(len(day.places)), self._rng.uniform(-1, 1, 2 * day.size + 1))
        self._searchers = [
            Searcher(
                *(new_solution(day, longest), new_routes(day, longest), space, new_dice(seed, number)),
                *(np.zeros(16 * MOST_TAILS, np.int64), *shared),
            )
            for number, space in enumerate(spaces[: len(spaces) // self._teams * self._teams])
        ]
        self._families = _families(day)
        self._current: list[Solution] = []
        self.best, self.cost = new_solution(day, longest), np.inf

    def start_from(self, wishes: Routes) -> Ints:
        """Take the routes if they are the best so far. Returns the tails that had to get other ones."""
        solution, entered = new_solution(self._day, self._longest), np.zeros(len(self._day.tails), bool)
        enter_all(self._day, solution, wishes, entered)
        others = np.flatnonzero(~entered)
        self._reroute(solution, others)
        self._keep(solution)
        return others

    def restart(self) -> None:
        """Every chain goes back to the best solution."""
        self._current = [copy_of(self.best) for _ in self._searchers[:: self._teams]]

    def run(self, prices: Prices, wanted: Routes, heat: Heat, focus: Ints, moves: int, threads: Threads) -> int:
        """One slice, of about so many moves at most. Returns how many were made."""
        day, teams, calls = self._day, self._drawn(), []
        turn, each = int(self._rng.integers(1 << 16)), -(-moves // len(self._searchers))
        for number, searcher in enumerate(self._searchers):
            chain, team = divmod(number, self._teams)
            own = Team(team, np.flatnonzero(teams == team), teams, wanted, focus)
            calls.append((self._current[chain], turn, searcher, own, prices, heat, each))
        made = threads.run(self._slice, calls)
        for whole, _, searcher, own, *_ in calls:
            take_back(day, whole, searcher.solution, own.tails)
        for solution in self._current:
            self._keep(solution)
        return sum(made)

    def _slice(
        self, whole: Solution, turn: int, searcher: Searcher, team: Team, prices: Prices, heat: Heat, moves: int
    ) -> int:
        share_out(self._day, whole, searcher.solution, team.teams, team.number, self._teams, turn)
        return anneal(self._day, prices, searcher, team, heat, _WORK_A_SLICE, moves)

    def _drawn(self) -> Ints:
        """A team for each tail. Half the time, tails that can fly one another's legs mostly stay together."""
        order = self._rng.random(count := len(self._families))
        if self._rng.random() < 0.5:
            order += self._rng.permutation(count)[self._families]
        return np.argsort(np.argsort(order)) * self._teams // count

    def polish(self) -> None:
        """Route each tail of the best solution again alone, which ends any wait that has lost its reason."""
        self._reroute(self.best, np.arange(len(self._day.tails)))
        self.cost = self._cost_of(self.best)

    def related_tails(self, wanted: Routes) -> Ints:
        """As a move would choose them."""
        searcher, count = self._searchers[0], len(self._day.tails)
        team = Team(0, np.arange(count), np.zeros(count, np.int64), wanted, NO_FOCUS)
        return searcher.chosen[: choose(self._day, self.best, team, searcher.dice, searcher.chosen, 2 * MOST_TAILS)]

    def _reroute(self, solution: Solution, tails: Ints) -> None:
        reroute(self._day, self._searchers[0]._replace(solution=solution), tails)

    def _keep(self, solution: Solution) -> None:
        if (cost := self._cost_of(solution)) < self.cost - 1e-6:
            self.best, self.cost = copy_of(solution), cost

    def _cost_of(self, solution: Solution) -> float:
        shortages: Floats = np.maximum(solution.shortages, 0) * self._day.shortage_costs
        return float(solution.routes.costs.sum() + shortages.sum())


def _families(day: Day) -> Ints:
    """For each tail, the first kind that can fly any of the legs that its own can."""
    kinds = day.open
    first = np.array([np.argmax((kinds & own).any(axis=1)) for own in kinds], np.int64)
    return first.take(day.tails["kind"])
