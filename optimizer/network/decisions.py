"""What a solver has decided, as far as that differs from the plan in force. A plan follows from it and the problem."""

from itertools import chain
from operator import attrgetter
from typing import NamedTuple

from optimizer.network.crews.neighbourhood import Solved
from optimizer.network.crews.timetable import CrewTimetable
from optimizer.network.data.duties import CrewLeg
from optimizer.network.data.instance import Instance, differing
from optimizer.network.data.itineraries import Groups
from optimizer.network.data.legs import Names
from optimizer.network.rotations.holds import all_held_on_purpose
from optimizer.network.rotations.timetable import TimedPlan, holds_of
from optimizer.network.rotations.timing import Holds
from schemas.model.plan import Status
from schemas.values import round_off


class Decisions(NamedTuple):
    """A ferry is named by where it goes."""

    status: Status
    lower_bound: float
    rotations: dict[str, Names]
    """Of the tails that fly anything else than planned."""
    cancelled: Names
    holds: Holds
    """The times of the held flights. And of all that need a place, since their order matters."""
    held: Names
    """The flights that wait on purpose: longer than their aircraft, a closed time or a limit asks."""
    warm: bool = False
    solve_seconds: float = 0
    duties: dict[str, tuple[CrewLeg, ...]] = {}
    """Of the duties that have other legs than planned."""
    offers: tuple[str, ...] = ()
    """Extensions that would save a flight."""
    passengers: Groups = {}
    """Of the itineraries that do not travel as booked."""


def decisions_of(instance: Instance, timed_plan: TimedPlan, bound: float) -> Decisions:
    """The bound may be infinite, for a plan that is proved."""
    by_tail, planned, cost = timed_plan.by_tail, instance.planned, round_off(timed_plan.cost)
    flown = {
        tail: tuple([leg.id for leg, _ in rotation.legs])
        for tail, rotation in by_tail.items()
        if not rotation.complete or rotation.names != planned[tail]
    }
    rotations = {tail: (*(leg.id for leg, _ in instance.frozen.get(tail, ())), *flown[tail]) for tail in sorted(flown)}
    cancelled: Names = ()
    if instance.ferries.origins or sum(map(len, map(attrgetter("legs"), by_tail.values()))) < len(instance.legs):
        cancelled = tuple(instance.legs.keys() - chain.from_iterable((planned | flown).values()))
    bound = round_off(min(bound, cost))
    held = all_held_on_purpose(instance, by_tail)
    return Decisions(
        "optimal" if bound >= cost else "feasible", bound, rotations, cancelled, holds_of(instance, by_tail), held
    )


def decisions_with_crews(timetable: CrewTimetable, solved: Solved, bound: float) -> Decisions:
    """A wait for a crew follows from the rosters, so it is no decision."""
    instance, plan = timetable.instance, solved.plan
    cost, flown = round_off(plan.cost + solved.passenger_cost), plan.rotations
    held = {name for name, time in plan.holds.items() if plan.times.get(name) == time}
    rotations = {
        tail: (*(leg.id for leg, _ in instance.frozen.get(tail, ())), *flown[tail])
        for tail in sorted(differing(flown, instance.planned))
    }
    return Decisions(
        "optimal" if (bound := round_off(min(bound, cost))) >= cost else "feasible",
        bound,
        rotations,
        tuple(instance.legs.keys() - plan.times.keys()),
        {name: plan.times[name] for name in sorted((instance.limited_legs | held) & plan.times.keys())},
        tuple(sorted(held - instance.limited_legs)),
        duties={name: plan.rosters[name] for name in sorted(differing(plan.rosters, timetable.planned))},
        offers=tuple(offer.text for offer in solved.offers),
        passengers=solved.groups,
    )
