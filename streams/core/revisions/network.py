"""Fits a result to a fleet on a route network as it is by now, and has the plan checked."""

from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from optimizer.network.data.instance import Instance
from optimizer.network.plans import PlanMaker
from optimizer.network.rotations.repair import impose, refit
from optimizer.network.rotations.timetable import Retimer
from schemas.events.outgoing import Change, ProposedMove
from schemas.model.plan import Plan
from schemas.model.problem import Problem
from streams.core.policy import Policy
from streams.core.recovery.network import question_of
from streams.core.recovery.problems import problem_of
from streams.core.revisions.changes import Difference, Settled, adopt, difference
from streams.core.state.network import NetworkFleet
from streams.core.state.solves import NetworkAnswer, Ticket

MAX_MISSES = 3


def settle(fleet: NetworkFleet, answer: NetworkAnswer, ticket: Ticket, policy: Policy, *, bind: bool) -> Settled | None:
    """What can still be flown of the answer. With `bind` it becomes the published plan."""
    fresh = answer.ticket == ticket
    plan = _plan_of(fleet, question_of(fleet, ticket, policy).problem, answer, fresh=fresh)
    forced = [name for name in set(plan.cancelled) - set(answer.cancelled) if fleet.flights[name].shown.tail]
    if forced and not fresh and fleet.misses < MAX_MISSES:  # the next answer is worth the wait
        fleet.misses += 1
        return None
    fleet.misses = 0
    again = not fresh and plan.status != "optimal"
    fleet.worsened &= again
    found = difference(fleet, plan, ticket.now)
    if bind:
        adopt(fleet, found)
    return _settled(plan, found, again)


def adopt_moves(
    fleet: NetworkFleet,
    answer: NetworkAnswer,
    moves: Sequence[ProposedMove],
    offered: Sequence[Change],
    ticket: Ticket,
    policy: Policy,
    *,
    whole: bool,
) -> Settled | None:
    """Publish those moves and no others. None, with nothing changed, if they no longer come out as `offered`."""
    tails, flights = {tail for move in moves for tail in move.tails}, {name for move in moves for name in move.flights}
    part = replace(answer, rotations={tail: names for tail, names in answer.rotations.items() if tail in tails})
    fresh = whole and answer.ticket == replace(ticket, answers=answer.ticket.answers)
    plan = _plan_of(fleet, problem_of(fleet, ticket.now, policy), part, fresh=fresh, as_given=True)
    found = difference(fleet, plan, ticket.now, tails, flights)

    def decisions(changes: Iterable[Change]) -> set[tuple[str, str | None]]:
        return {(c.flight, c.tail) for c in changes if c.tail != c.previous_tail and not c.departed and not c.ferry}

    if decisions(found.changes) != decisions(change for change in offered if change.flight in flights):
        return None
    adopt(fleet, found)
    why = {name: reason for name, reason in plan.why_cancelled.items() if name in flights}
    made = tuple(move for move in plan.moves if not tails.isdisjoint(move.tails))
    return _settled(replace(plan, moves=made, why_cancelled=why), found, False)


def _settled(plan: Plan, found: Difference, again: bool) -> Settled:
    figures = (plan.status, plan.cost, plan.lower_bound, plan.hold_cost, plan.totals)
    reasons = (plan.cost_by_term, plan.moves, plan.why_cancelled, plan.conflicts)
    return Settled(*figures, found.changes, again, found.slots, *reasons)


def _plan_of(
    fleet: NetworkFleet, problem: Problem, answer: NetworkAnswer, *, fresh: bool, as_given: bool = False
) -> Plan:
    """The answer as a checked plan for the problem as it is now. Unless `as_given`, doing nothing may beat it."""
    fleet.memo.instance = instance = Instance(problem, fleet.memo.instance)
    instance.spent_names = fleet.flights
    retimer = Retimer(instance)
    hold = retimer.hold()
    if as_given:
        flown = impose(instance, retimer, answer.rotations, answer.holds)
    else:
        fitted = refit(instance, retimer, answer.rotations, answer.cancelled, answer.holds)
        flown = min(retimer.within_limits(hold), fitted, key=lambda flown: round(flown.cost, 6))
    # The solver's bound was for the problem that it was given.
    bound = answer.lower_bound if fresh else 0
    if bound < flown.cost - 1e-6:
        bound = max(bound, instance.frozen_cost + instance.simple_bound())
    return PlanMaker().make(instance, retimer, hold, flown, bound)
