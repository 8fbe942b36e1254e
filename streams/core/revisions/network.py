"""Fits a result to a fleet on a route network as it is by now, and has the plan checked."""

from collections.abc import Container, Iterable, Sequence
from datetime import datetime

from msgspec.structs import replace

from optimizer.network.data.times import seconds
from optimizer.network.plans import PlanMaker
from optimizer.network.rotations.holds import still_possible
from optimizer.network.rotations.repair import impose, refit
from optimizer.network.rotations.timetable import Timetable
from optimizer.network.rules.compiler import Compiled
from schemas.events.outgoing import Change, ProposedMove
from schemas.model.plan import Plan
from schemas.model.problem import Problem
from streams.core.policy import Policy
from streams.core.projection.conflicts import conflicts_in
from streams.core.recovery.network import request_of
from streams.core.recovery.problems import problem_of
from streams.core.revisions.changes import Difference, ReconciledPlan, commit, difference
from streams.core.state.network import NetworkFleet
from streams.core.state.solves import NetworkResult, StateVersion

MAX_DISCARDED_RESULTS = 3


def reconcile(
    fleet: NetworkFleet, result: NetworkResult, state_version: StateVersion, policy: Policy, *, bind: bool
) -> ReconciledPlan | None:
    """What can still be flown of the result. With `bind` it becomes the published plan."""
    fresh = result.state_version == state_version
    plan = _plan_of(fleet, request_of(fleet, state_version, policy).problem, result, fresh=fresh)
    if result.follow_up and (fleet.solve_due or not _clears_hurdle(fleet, plan, policy)):
        return None
    forced = [name for name in set(plan.cancelled) - set(result.cancelled) if fleet.flights[name].published.tail]
    if forced and not fresh and fleet.discarded_results < MAX_DISCARDED_RESULTS:  # the next result is worth the wait
        fleet.discarded_results += 1
        return None
    fleet.discarded_results = 0
    again = not fresh and plan.status != "optimal" and not result.follow_up
    fleet.worsened &= again
    plan = _with_conflicts(fleet, plan, state_version.now)
    found = difference(fleet, plan, state_version.now)
    if bind:
        commit(fleet, found, result.held)
    return _reconciled(plan, found, again)


def commit_moves(
    fleet: NetworkFleet,
    result: NetworkResult,
    moves: Sequence[ProposedMove],
    proposed: Sequence[Change],
    state_version: StateVersion,
    policy: Policy,
    *,
    whole: bool,
) -> ReconciledPlan | None:
    """Publish those moves and no others. None, with nothing changed, if they no longer come out as `proposed`."""
    tails, flights = {tail for move in moves for tail in move.tails}, {name for move in moves for name in move.flights}
    part = _of_tails(result, tails)
    fresh = whole and result.state_version == replace(state_version, solves=result.state_version.solves)
    plan = _plan_of(fleet, problem_of(fleet, state_version.now, policy), part, fresh=fresh, as_given=True)
    plan = _with_conflicts(fleet, plan, state_version.now)
    found = difference(fleet, plan, state_version.now, tails, flights)

    def decisions(changes: Iterable[Change]) -> set[tuple[str, str | None]]:
        return {(c.flight, c.tail) for c in changes if c.tail != c.previous_tail and not c.departed and not c.ferry}

    if decisions(found.changes) != decisions(change for change in proposed if change.flight in flights):
        return None
    commit(fleet, found, result.held)
    why = {name: reason for name, reason in plan.why_cancelled.items() if name in flights}
    made = tuple(move for move in plan.moves if not tails.isdisjoint(move.tails))
    return _reconciled(replace(plan, moves=made, why_cancelled=why), found, False)


def _clears_hurdle(fleet: NetworkFleet, plan: Plan, policy: Policy) -> bool:
    """Each swap has paid the hurdle in the plan's cost. The revision as a whole pays it too, for its other changes."""
    compiled, timetable = fleet.memo.compiled, fleet.memo.timetable
    assert compiled is not None
    assert timetable is not None
    instance = compiled.instance
    published = {name: fleet.flights[name].published.departure for name in instance.legs}
    times = still_possible(instance, {name: seconds(time) for name, time in published.items() if time})
    standing = timetable.fly(instance.planned, times).cost
    return plan.cost < standing - max(policy.hurdle * instance.prices.swap, 1e-6)


def _with_conflicts(fleet: NetworkFleet, plan: Plan, now: datetime) -> Plan:
    return replace(plan, conflicts=(*plan.conflicts, *conflicts_in(fleet, plan.cancelled, now)))


def _of_tails(result: NetworkResult, tails: Container[str]) -> NetworkResult:
    rotations = {tail: names for tail, names in result.rotations.items() if tail in tails}
    others = set(result.held).difference(*rotations.values())
    return replace(result, rotations=rotations, holds={n: time for n, time in result.holds.items() if n not in others})


def _reconciled(plan: Plan, found: Difference, again: bool) -> ReconciledPlan:
    figures = (plan.status, plan.cost, plan.lower_bound, plan.hold_cost, plan.totals)
    reasons = (plan.cost_by_term, plan.moves, plan.why_cancelled, plan.conflicts)
    return ReconciledPlan(*figures, found.changes, again, found.slots, *reasons)


def _plan_of(
    fleet: NetworkFleet, problem: Problem, result: NetworkResult, *, fresh: bool, as_given: bool = False
) -> Plan:
    """The result as a checked plan for the problem as it is now. Unless `as_given`, doing nothing may beat it."""
    fleet.memo.compiled = compiled = Compiled(problem, fleet.memo.compiled)
    instance = compiled.instance
    instance.spent_names = fleet.flights
    fleet.memo.timetable = timetable = Timetable(instance, fleet.memo.timetable)
    do_nothing, holds = timetable.do_nothing(), still_possible(instance, result.holds)
    if as_given:
        timed_plan = impose(instance, timetable, result.rotations, holds)
    else:
        timed_plan = refit(instance, timetable, result.rotations, result.cancelled, holds)
        if not (fresh and holds):
            # A hold pays for something that this cost may not know of, so the planned rotations get it too.
            planned = timetable.fly(instance.planned, holds) if result.held else timetable.within_limits(do_nothing)
            timed_plan = min(planned, timed_plan, key=lambda timed_plan: round(timed_plan.cost, 6))
    # The solver's bound was for the problem that it was given.
    bound = result.lower_bound if fresh else 0
    if bound < timed_plan.cost - 1e-6:
        bound = max(bound, instance.frozen_cost + instance.simple_bound())
    return PlanMaker().make(compiled, timetable, do_nothing, timed_plan, bound)
