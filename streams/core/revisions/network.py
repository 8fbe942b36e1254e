"""Fits a result to a group of fleets on a route network as they are by now, and has the plan checked."""

from collections.abc import Container, Iterable, Sequence
from datetime import datetime

from msgspec.structs import replace

from optimizer.network.checker import Auditor
from optimizer.network.data.times import seconds
from optimizer.network.explanation.cancellations import conflicts_of
from optimizer.network.plans import PlanMaker
from optimizer.network.rotations.holds import still_possible
from optimizer.network.rotations.repair import impose, refit
from optimizer.network.rotations.timetable import TimedPlan, Timetable
from optimizer.network.rules.compiler import Compiled
from schemas.events.outgoing import Change, ProposedMove
from schemas.model.plan import Plan
from schemas.model.problem import Problem
from streams.core.policy import Policy
from streams.core.projection.conflicts import conflicts_in
from streams.core.projection.groups import Projections
from streams.core.recovery.network import request_of
from streams.core.recovery.problems import problem_of
from streams.core.revisions.changes import Difference, ReconciledPlan, commit, difference
from streams.core.state.groups import Group
from streams.core.state.solves import NetworkResult, StateVersion

MAX_DISCARDED_RESULTS = 3
Versions = tuple[StateVersion, ...]


class Fitting:
    """A group's latest problem, compiled, and what doing nothing makes of it."""

    def __init__(self) -> None:
        self.auditor = Auditor()
        self.compiled: Compiled
        self.timetable: Timetable
        self.do_nothing: TimedPlan
        self.timed_plan: TimedPlan
        """Of the last plan."""
        self._problem: Problem | None = None

    def take(self, problem: Problem) -> None:
        """Most of it is taken over from the problem before."""
        known, self._problem = self._problem, None  # what an error leaves half changed is not kept
        if problem is not known:
            self.compiled = Compiled(problem, self.compiled if known else None)
            self.timetable = Timetable(self.compiled.instance, self.timetable if known else None)
            self.do_nothing = self.timetable.do_nothing()
        self._problem = problem

    def plan_of(self, result: NetworkResult, *, fresh: bool, as_given: bool = False) -> Plan:
        """The result as a checked plan. Unless `as_given`, doing nothing may beat it."""
        instance, timetable = self.compiled.instance, self.timetable
        holds = still_possible(instance, result.holds)
        if as_given:
            timed_plan = impose(instance, timetable, result.rotations, holds)
        else:
            timed_plan = refit(instance, timetable, result.rotations, result.cancelled, holds)
            if not (fresh and holds):
                # A hold pays for something that this cost may not know of, so the planned rotations get it too.
                held = result.held
                planned = timetable.fly(instance.planned, holds) if held else timetable.within_limits(self.do_nothing)
                timed_plan = min(planned, timed_plan, key=lambda timed_plan: round(timed_plan.cost, 6))
        # The solver's bound was for the problem that it was given.
        bound = result.lower_bound if fresh else 0
        if bound < timed_plan.cost - 1e-6:
            bound = max(bound, instance.frozen_cost + instance.simple_bound())
        self.timed_plan = timed_plan
        return PlanMaker(auditor=self.auditor).make(self.compiled, timetable, self.do_nothing, timed_plan, bound)


def fitting_for(group: Group, problem: Problem) -> Fitting:
    """Ready for a result."""
    fitting = group.kept(Fitting)
    fitting.take(problem)
    fitting.compiled.instance.spent_names = group.flights()
    return fitting


def reconcile(
    group: Group, result: NetworkResult, versions: Versions, policy: Policy, *, bind: bool
) -> ReconciledPlan | None:
    """What can still be flown of the result. With `bind` it becomes the published plan."""
    fresh, first = result.versions == versions, group.first
    fitting = fitting_for(group, request_of(group, versions, policy).problem)
    plan = fitting.plan_of(result, fresh=fresh)
    due = any(fleet.solve_due for fleet in group.fleets)
    if result.follow_up and (due or not _clears_hurdle(group, fitting, plan, policy)):
        return None
    forced = [name for name in set(plan.cancelled) - set(result.cancelled) if first.flights[name].published.tail]
    if forced and not fresh and first.discarded_results < MAX_DISCARDED_RESULTS:  # the next result is worth the wait
        first.discarded_results += 1
        return None
    first.discarded_results = 0
    again = not fresh and plan.status != "optimal" and not result.follow_up
    for fleet in group.fleets:
        fleet.worsened &= again
    found = difference(group, plan)
    reconciled = _reconciled(group, fitting, plan, found, versions[0].now)
    if bind:
        commit(group, found, result.held)
    return reconciled._replace(again=again)


def commit_moves(
    group: Group,
    result: NetworkResult,
    moves: Sequence[ProposedMove],
    proposed: Sequence[Change],
    versions: Versions,
    policy: Policy,
    *,
    whole: bool,
) -> ReconciledPlan | None:
    """Publish those moves and no others. None, with nothing changed, if they no longer come out as `proposed`."""
    tails, flights = {tail for move in moves for tail in move.tails}, {name for move in moves for name in move.flights}
    fresh = whole and [replace(v, solves=0) for v in result.versions] == [replace(v, solves=0) for v in versions]
    fitting = fitting_for(group, problem_of(group, versions[0].now, policy))
    plan = fitting.plan_of(_of_tails(result, tails, fitting), fresh=fresh, as_given=True)
    found = difference(group, plan, tails, flights)

    def decisions(changes: Iterable[Change]) -> set[tuple[str, str | None]]:
        return {(c.flight, c.tail) for c in changes if c.tail != c.previous_tail and not c.departed and not c.ferry}

    if decisions(found.changes) != decisions(change for change in proposed if change.flight in flights):
        return None
    reconciled = _reconciled(group, fitting, plan, found, versions[0].now)
    commit(group, found, result.held)
    why = {name: reason for name, reason in plan.why_cancelled.items() if name in flights}
    return reconciled._replace(moves=tuple(m for m in plan.moves if not tails.isdisjoint(m.tails)), why_cancelled=why)


def _clears_hurdle(group: Group, fitting: Fitting, plan: Plan, policy: Policy) -> bool:
    """Each swap has paid the hurdle in the plan's cost. The revision as a whole pays it too, for its other changes."""
    instance = fitting.compiled.instance
    published = {name: group.first.flights[name].published.departure for name in instance.legs}
    times = still_possible(instance, {name: seconds(time) for name, time in published.items() if time})
    standing = fitting.timetable.fly(instance.planned, times).cost
    return plan.cost < standing - max(policy.hurdle * instance.prices.swap, 1e-6)


def _of_tails(result: NetworkResult, tails: Container[str], fitting: Fitting) -> NetworkResult:
    rotations = {tail: names for tail, names in result.rotations.items() if tail in tails}
    planned = fitting.compiled.problem.rotations or {}
    others = set(result.held).difference(*(rotations.get(tail, planned[tail]) for tail in planned if tail in tails))
    return replace(result, rotations=rotations, holds={n: time for n, time in result.holds.items() if n not in others})


def _reconciled(group: Group, fitting: Fitting, plan: Plan, found: Difference, now: datetime) -> ReconciledPlan:
    """With the conflicts that only the state shows."""
    own, conflicts = {}, plan.conflicts
    for fleet in group.fleets:
        why = {name: reason for name, reason in plan.why_cancelled.items() if name in fleet.flights}
        of_state = conflicts_in(fleet, why, group.kept(Projections).holders, now)
        conflicts += of_state
        if group.is_joint:
            of_plan = conflicts_of(fitting.compiled.instance, fitting.timed_plan, why, fleet.tails)
            own[fleet.name] = (fitting.auditor.totals_of(fleet.name), of_plan + of_state)
    figures = (plan.status, plan.cost, plan.lower_bound, plan.hold_cost, plan.totals)
    reasons = (plan.cost_by_term, plan.moves, plan.why_cancelled, conflicts)
    return ReconciledPlan(*figures, found.changes, False, found.slots, *reasons, own)
