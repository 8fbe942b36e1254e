"""Scores a flown day three ways, all by the checker and against the original schedule."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

from msgspec import Struct
from msgspec.structs import astuple, replace

from optimizer.network.checker import audit
from optimizer.network.solver import legal_do_nothing_rotations, solve
from schemas.model.plan import Departure, Ferry
from schemas.model.problem import Problem
from schemas.values import MAX_MINUTES, MINUTE
from tailswap.simulation.world import SimulatedFleet, World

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
    tail_changes: int = 0
    """How often a flight was given to another aircraft in the course of the day."""
    changed_thrice: int = 0
    """The flights to which that happened three times or more."""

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
    problems = [fleet.day.problem for fleet in world.fleets.values()]
    best = [(problem, solve(problem, _HINDSIGHT_SECONDS)) for problem in problems]
    return Summary(
        total(score(problem, legal_do_nothing_rotations(problem)) for problem in problems),
        total(map(score_as_flown, world.fleets.values())),
        total(score(problem, plan.rotations, plan.ferries) for problem, plan in best),
    )


def score_as_flown(fleet: SimulatedFleet) -> Score:
    """With the changes that it was told of on the way."""
    counts = fleet.tail_changes.values()
    found = score(fleet.day.problem, fleet.flown, fleet.ferries)
    return replace(found, tail_changes=sum(counts), changed_thrice=sum(count >= 3 for count in counts))


def score(problem: Problem, rotations: Mapping[str, Sequence[Departure]], ferries: Sequence[Ferry] = ()) -> Score:
    """`max_delay` limits plans, not what happens, so here a flight may leave however late."""
    left = {entry.id: entry.departure for flown in rotations.values() for entry in flown}
    late = [left[flight.id] - flight.departure for flight in problem.flights if flight.id in left]
    aircraft = tuple(
        replace(p, underway=p.underway or bool(p.end_station and rotations.get(p.tail))) for p in problem.aircraft
    )
    relaxed = partial(replace, max_delay=MAX_MINUTES, freeze=None)
    fleets = {
        name: replace(own, rules=own.rules and relaxed(own.rules)) for name, own in (problem.fleets or {}).items()
    }
    lenient = replace(problem, aircraft=aircraft, rules=relaxed(problem.rules), fleets=fleets or None)
    legs = [*(flight.id for flight in problem.flights), *(slot.id for slot in problem.maintenance)]
    bill = audit(lenient, rotations, [name for name in legs if name not in left], ferries)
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
