"""Scores a flown day three ways, all by the checker and against the original schedule."""

from collections.abc import Iterable, Mapping, Sequence

from msgspec import Struct
from msgspec.structs import astuple, replace

from optimizer.network.checker import audit
from optimizer.network.solver import do_nothing_rotations, solve
from schemas.model.plan import Departure
from schemas.model.problem import Problem
from schemas.values import MAX_MINUTES, MINUTE
from tailswap.simulation.world import World

ON_TIME = 15 * MINUTE
_HINDSIGHT_SECONDS = 120


class Score(Struct, frozen=True):
    """How one way of flying the day went."""

    flights: int = 0
    on_time: int = 0
    """Flights that left less than 15 minutes late. A cancelled flight is not among them."""
    delay_minutes: float = 0
    swaps: int = 0
    cancellations: int = 0
    cost: float = 0

    @property
    def on_time_share(self) -> float:
        return self.on_time / self.flights if self.flights else 1.0


class Summary(Struct, frozen=True):
    """The scores of doing nothing, of Tailswap, and of hindsight."""

    do_nothing: Score
    tailswap: Score
    hindsight: Score

    @property
    def share_of_saving(self) -> float | None:
        """How much of what hindsight saves Tailswap saved, if there was anything to save."""
        possible = self.do_nothing.cost - self.hindsight.cost
        return (self.do_nothing.cost - self.tailswap.cost) / possible if possible > 0 else None


def summarise(world: World) -> Summary:
    """Score a world that has flown its day."""
    fleets = [(fleet.day.problem, fleet.flown) for fleet in world.fleets.values()]
    return Summary(
        total(score(problem, do_nothing_rotations(problem)) for problem, _ in fleets),
        total(score(problem, flown) for problem, flown in fleets),
        total(score(problem, solve(problem, _HINDSIGHT_SECONDS).rotations) for problem, _ in fleets),
    )


def score(problem: Problem, rotations: Mapping[str, Sequence[Departure]]) -> Score:
    """`max_delay` limits plans, not what happens, so here a flight may leave however late."""
    scheduled = {flight.id: flight.departure for flight in problem.flights}
    late = [entry.departure - scheduled.pop(entry.id) for flown in rotations.values() for entry in flown]
    lenient = replace(problem, rules=replace(problem.rules, max_delay=MAX_MINUTES, freeze=None))
    bill = audit(lenient, rotations, list(scheduled))
    totals = bill.totals
    return Score(
        len(problem.flights),
        sum(delay < ON_TIME for delay in late),
        totals.delay_minutes,
        totals.swaps,
        totals.cancellations,
        bill.cost,
    )


def total(scores: Iterable[Score]) -> Score:
    """The sum of several fleets' scores."""
    return Score(*map(sum, zip(*map(astuple, scores), strict=True)))
