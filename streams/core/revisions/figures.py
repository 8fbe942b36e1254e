"""The figures by which a controller compares plans."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta

from msgspec.structs import astuple

from optimizer import Fitting
from schemas.model.itineraries import Itinerary
from schemas.model.plan import Plan, PlanFigures
from schemas.model.problem import Problem
from schemas.values import round_off, span
from streams.core.revisions.fitting import plan_of
from streams.core.state.solves import NetworkResult, StateVersion

_Times = Mapping[str, tuple[datetime, datetime]]


def figures_of(problem: Problem, plan: Plan) -> PlanFigures:
    """Of a checked plan, with changes counted against the plan in force."""
    operated = {(name, duty.id) for duty in problem.duties for name in duty.operates}
    now_operated = {(leg.id, name) for name, legs in plan.duties.items() for leg in legs if not leg.deadhead}
    missed = stranded = 0
    if problem.itineraries:
        blocks = {flight.id: flight.arrival - flight.departure for flight in problem.flights}
        legs = (leg for rotation in plan.rotations.values() for leg in rotation if leg.id in blocks)
        times = {leg.id: (leg.departure, leg.departure + blocks[leg.id]) for leg in legs}
        for own in problem.itineraries:
            if (groups := plan.passengers.get(own.id)) is None:
                stranded += 0 if own.flights else own.count
            else:
                stranded += sum(group.count for group in groups if not group.flights)
                missed += own.count * _misses(own, times, span(problem.rules.min_connection))
    return PlanFigures(
        plan.totals.delay_minutes,
        plan.totals.cancellations,
        tail_changes(problem, plan),
        len(now_operated - operated),
        missed,
        stranded,
        round_off(plan.cost - plan.cost_by_term.get("hurdle", 0)),
    )


def figures_of_doing_nothing(fitting: Fitting, version: StateVersion) -> PlanFigures:
    """The plan in force, made legal by waiting and cancelling. It replaces the fitting's last plan."""
    nothing = NetworkResult(state_version=version, holds=dict(fitting.holds_in_force()))
    return figures_of(fitting.problem, plan_of(fitting, nothing, fresh=False))


def added_up(figures: Iterable[PlanFigures]) -> PlanFigures:
    """Of plans for different flights."""
    return PlanFigures(*map(sum, zip(*map(astuple, figures), strict=True)))


def tail_changes(problem: Problem, plan: Plan) -> int:
    """The flights that the plan gives to another aircraft than the plan in force."""
    holders = {name: tail for tail, names in (problem.rotations or {}).items() for name in names}
    return sum(holders.get(leg.id, tail) != tail for tail, legs in plan.rotations.items() for leg in legs)


def _misses(own: Itinerary, times: _Times, connection: timedelta) -> bool:
    """Whether all of its flights fly, and one leaves too soon after the one before."""
    if not all(name in times for name in own.flights):
        return False
    ready = own.journey.ready if own.journey and own.journey.inbound else None
    for leaves, lands in map(times.__getitem__, own.flights):
        if ready and leaves < ready:
            return True
        ready = lands + connection
    return False
