"""The default method: compiled search on every core, beside a bound, and then HiGHS on what is left.

Work runs in rounds, and each round's results are taken in a fixed order. Until HiGHS joins in, the course of a run
therefore depends only on the problem, the seed and the number of cores.
"""

from concurrent.futures import ThreadPoolExecutor, wait
from math import inf
from threading import Event
from time import perf_counter

import numpy as np

from optimizer.cores import cores
from optimizer.hub.bounds.lagrangian import Prover, TargetProver, TotalProver, hopeful_pairs
from optimizer.hub.bounds.relaxation import Duals, Relaxation
from optimizer.hub.data import Data
from optimizer.hub.heuristics.chains import Annealing, Bidding, Chain
from optimizer.hub.heuristics.start import first_sequences
from optimizer.hub.incumbent import Incumbent
from optimizer.hub.mip.feasibility import Closed, deviation_mip, makespan_mip
from optimizer.jit import new_dice
from schemas.hub.problem import Criterion, HubProblem

_FIRST_ROUNDS = 2
_PAIRS_A_ROUND_OF_PATIENCE, _MOST_PATIENCE = 100, 60


def compile_kernels(criterion: Criterion) -> None:
    """Compile what the criterion needs, or load it from the cache, by running it on a toy."""
    data = Data(HubProblem(((2, 3, 4), (3, 3, 5))), criterion)
    first = first_sequences(data)
    value = data.objective(first)
    Annealing(data, first, new_dice(0, 0), 0).run(first, value, 0)
    prover = _prover(data, None)
    prover.work(data.simple_bound(), value + 1)
    if criterion == "makespan":
        Bidding(data, None, data.service, prover.rewards, new_dice(0, 0)).run(first, value, 0)
        hopeful_pairs(data, None, prover.rewards, value)


def search(data: Data, incumbent: Incumbent, seed: int) -> None:
    """Improve the incumbent until it is good enough or the time is up."""
    pool = ThreadPoolExecutor(cores() + 1)
    try:
        _Search(data, incumbent, seed, pool).run()
    finally:
        pool.shutdown(wait=False)  # HiGHS can take most of a second to notice that it was stopped


def _prover(data: Data, duals: Duals | None) -> Prover:
    return TotalProver(data) if data.criterion == "total-deviation" else TargetProver(data, duals)


class _Search:
    def __init__(self, data: Data, incumbent: Incumbent, seed: int, pool: ThreadPoolExecutor) -> None:
        self._data, self._incumbent, self._seed, self._pool = data, incumbent, seed, pool
        self._cores = cores()
        self._annealing = [Annealing(data, incumbent.best, new_dice(seed, n), n) for n in range(self._cores)]
        self._bidding: list[Bidding] = []
        self._duals: Duals | None = None
        self._prices = 0.3 * data.service
        self._rounds = self._idle = 0

    def run(self) -> None:
        data, incumbent = self._data, self._incumbent
        while not incumbent.done and (self._rounds < _FIRST_ROUNDS or self._is_far_off()):
            self._round(self._cores)
        if data.criterion == "makespan" and not incumbent.done:
            self._relax()
        prover = _prover(data, self._duals)
        while not incumbent.done and not prover.finished:
            proving = self._pool.submit(prover.work, incumbent.bound, incumbent.value)
            self._round(self._cores - 1)
            incumbent.prove(proving.result())
        if data.criterion == "makespan":
            dice = [new_dice(self._seed, self._cores + n) for n in range((self._cores + 1) // 2)]
            self._bidding = [Bidding(data, self._duals, self._prices, prover.rewards, die) for die in dice]
        self._idle = 0
        patience = min(data.flights * data.aircraft // _PAIRS_A_ROUND_OF_PATIENCE + 1, _MOST_PATIENCE)
        while not incumbent.done and self._idle < patience:
            self._round(self._cores)
        while not incumbent.done:
            self._close(prover)

    def _is_far_off(self) -> bool:
        """The bounds' models shrink with the best objective, so they wait while that still falls fast."""
        incumbent = self._incumbent
        return not self._idle and incumbent.seconds_left > 4 * (perf_counter() - incumbent.began) and self._rounds < 12

    def _round(self, count: int) -> None:
        incumbent = self._incumbent
        bidding: list[Chain] = [chain for chain in self._bidding if chain.useful]
        chains = [*bidding, *self._annealing[: max(self._cores - len(bidding), 1)]]
        turn = self._rounds % len(chains)
        chains = (chains[turn:] + chains[:turn])[: max(count, 1)]
        state = (incumbent.best, incumbent.value, incumbent.bound)
        others = [self._pool.submit(chain.run, *state) for chain in chains[1:]]
        found = [chains[0].run(*state), *(future.result() for future in others)]
        improved = [incumbent.consider(sequences) for sequences in found]
        self._rounds, self._idle = self._rounds + 1, 0 if any(improved) else self._idle + 1
        incumbent.report()

    def _relax(self) -> None:
        data, incumbent = self._data, self._incumbent
        deadline = perf_counter() + incumbent.seconds_left / 2
        bound, self._duals = Relaxation(data, incumbent.value).search(incumbent.bound, incumbent.value, deadline)
        incumbent.prove(bound)
        if self._duals is not None:
            self._prices = data.aircraft * self._duals.costs + 0.1 * data.service
            for chain in self._annealing:
                chain.guide(self._prices)

    def _close(self, prover: Prover) -> None:
        """Search on beside HiGHS, until it ends or the search has halved the gap that it was given."""
        incumbent = self._incumbent
        halfway = (incumbent.value + incumbent.bound) / 2
        stop = Event()
        closing = self._pool.submit(self._solve_mip, prover, incumbent.bound, incumbent.value - self._data.step, stop)
        try:
            wait([closing], 0.002)
            while not incumbent.done and not closing.done():
                self._round(self._cores - 1)
                if incumbent.value <= halfway:
                    stop.set()
        finally:
            stop.set()
        if closing.done():
            before = (incumbent.value, incumbent.bound)
            incumbent.consider(closing.result().sequences)
            incumbent.prove(closing.result().bound)
            if before == (incumbent.value, incumbent.bound):  # HiGHS gave nothing, and would do so again
                while not incumbent.done and incumbent.value > halfway:
                    self._round(self._cores)

    def _solve_mip(self, prover: Prover, bound: float, target: float, stop: Event) -> Closed:
        data = self._data
        if data.criterion == "makespan":
            mip = makespan_mip(data, hopeful_pairs(data, self._duals, prover.rewards, target), bound, target)
        else:
            most = np.full(data.service.shape, target)
            if isinstance(prover, TotalProver):
                rewards = prover.rewards[: data.flights] + prover.rewards[data.flights :, None]
                least = data.alone.min(axis=0)
                most = np.minimum(rewards + target - prover.value, least + target - least.sum())
            mip = deviation_mip(data, data.planned + most + 1e-6, bound, target)
        return mip.solve(self._incumbent.seconds_left, stop) if mip else Closed(-inf, None)
