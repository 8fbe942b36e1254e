"""From the best plan for the aircraft alone to one with crews. The bound on the first holds for the second too."""

from math import inf
from time import perf_counter

from msgspec.structs import replace

from optimizer.network import loading
from optimizer.network.crews.timetable import CrewedPlan, fly, planned_rosters
from optimizer.network.data.duties import NO_LIMIT, Crews
from optimizer.network.data.instance import Instance
from optimizer.network.incumbent import Incumbent
from optimizer.network.rotations.timetable import holds_of

_MOVES_A_LEG, _FEWEST_MOVES, _GROWTH = 60, 20_000, 5
_ENOUGH_MOVES_A_LEG, _ENOUGH_MOVES = 10_000, 100_000
"""After a round of so many that gains nothing, a longer one is unlikely to."""
_FEW_LEGS, _RESTARTS = 50, (200, 40, 100) * 3
"""A small day has few ways round a cancellation, so it first gets short rounds that are so many times warmer."""
_SHARE_FOR_CREWS = 0.4
"""Of each round. They go first, so that the aircraft's plan is not undone to mend what crews alone could have."""
_SHARE_FOR_OFFERS, _MOST_OFFERS = 0.1, 20


def do_nothing(instance: Instance, crews: Crews) -> CrewedPlan:
    """Each flight waits for its planned aircraft and crews however long, but is cancelled where a crew may not fly."""
    return fly(instance, crews, instance.planned, planned_rosters(instance, crews), {}, however_late=True)


class CrewSolver:
    """`incumbent` has the aircraft's plan and bound, and says when to end."""

    def __init__(self, instance: Instance, crews: Crews, incumbent: Incumbent) -> None:
        self._instance, self._crews, self._incumbent = instance, crews, incumbent
        by_tail = incumbent.best.by_tail
        self._rotations = {tail: tuple(leg.id for leg, _ in rotation.legs) for tail, rotation in by_tail.items()}
        self._holds, self._rosters = holds_of(instance, by_tail), planned_rosters(instance, crews)
        self.best = fly(instance, crews, self._rotations, self._rosters, self._holds)
        self.offers: list[str] = []
        """Extensions that would save a flight."""
        incumbent.start_over(self.best.cost)
        if not incumbent.is_done():
            self._consider(fly(instance, crews, instance.planned, self._rosters, {}))

    def run(self, threads: int, seed: int, iterations: int | None, *, keeps_aircraft: bool = False) -> None:
        """Each round is longer than the last, and one takes all the time that is left unless the next would fit."""
        incumbent = self._incumbent
        if not incumbent.goes_on() or not loading.is_worth_loading(incumbent.deadline - perf_counter(), loading.CREWS):
            return
        incumbent.leave_out(loading.load(loading.CREWS))
        from optimizer.network.crews.extensions import candidates, offer
        from optimizer.network.crews.search import JointSearch, Round

        instance, crews = self._instance, self._crews
        start = fly(instance, _without_limits(crews), self._rotations, self._rosters, self._holds)
        search = JointSearch(instance, crews, start, threads, seed)
        moves, left = float(max(_MOVES_A_LEG * search.size, _FEWEST_MOVES)), iterations or inf
        for warmth in _RESTARTS if search.size <= _FEW_LEGS else ():
            if left > 2 * _FEWEST_MOVES and incumbent.goes_on():
                length = Round(_FEWEST_MOVES, incumbent.deadline, warmth, keeps_aircraft)
                self._consider(search.run(start, length, self._goes_on))
                left -= _FEWEST_MOVES
        sooner = (1 - _SHARE_FOR_OFFERS) * incumbent.deadline + _SHARE_FOR_OFFERS * incumbent.began
        while left > 0 and incumbent.goes_on():
            until, before = sooner if candidates(instance, crews, self.best) else incumbent.deadline, self.best.cost
            if (seconds := until - perf_counter()) <= 0:
                break
            is_last = iterations is None and 0 < seconds * search.moves_a_second < (1 + _GROWTH) * moves
            moves = inf if is_last else left if left < (1 + _GROWTH) * moves else moves
            alone = Round(moves * _SHARE_FOR_CREWS, perf_counter() + seconds * _SHARE_FOR_CREWS, keeps_aircraft=True)
            self._consider(mended := search.run(start, alone, self._goes_on))
            both = Round(moves * (1 - _SHARE_FOR_CREWS), until, keeps_aircraft=keeps_aircraft)
            self._consider(search.run(start if instance.ferries.origins else mended, both, self._goes_on))
            if self.best.cost >= before - 1e-6 and moves >= max(_ENOUGH_MOVES_A_LEG * search.size, _ENOUGH_MOVES):
                break
            start = start if instance.ferries.origins or keeps_aircraft else self.best
            moves, left = moves * _GROWTH, left - moves if moves < inf else 0
        for names in candidates(instance, crews, self.best)[:_MOST_OFFERS]:
            if incumbent.goes_on() and (text := offer(instance, crews, self.best, names, incumbent.deadline)):
                self.offers += [text] * (text not in self.offers)

    def _consider(self, plan: CrewedPlan) -> None:
        if plan.cost < self.best.cost - 1e-6:
            self.best = plan
            self._incumbent.expect(plan.cost - self._instance.frozen_cost)

    def _goes_on(self, cost: float) -> bool:
        self._incumbent.expect(cost - self._instance.frozen_cost)
        return not self._incumbent.is_stopped() and not self._incumbent.is_done()


def _without_limits(crews: Crews) -> Crews:
    duties = {
        name: replace(duty, deadlines=(NO_LIMIT,), flying=NO_LIMIT, types=None) for name, duty in crews.duties.items()
    }
    return crews._replace(duties=duties)
