"""The question for the solver, and from its answer to a revision."""

from datetime import datetime

from optimizer.network.airports import seconds
from optimizer.network.instance import Instance
from optimizer.network.legs import FERRY
from optimizer.network.plans import PlanMaker
from optimizer.network.refit import refit
from optimizer.network.retiming import Retimer
from schemas.events import Change, FerryRoute, SlotChange
from schemas.plan import Plan
from schemas.problem import Flight, Problem
from streams.core.fleet import Answer, Question, Settled, Shown, Ticket
from streams.core.network.problems import problem_of
from streams.core.network.state import FlightState, NetworkFleet
from streams.core.network.tracks import follow
from streams.core.policy import Policy

MAX_MISSES = 3


class NetworkQuestion(Question, frozen=True, tag="network"):
    problem: Problem


class NetworkAnswer(Answer, frozen=True, tag="network", kw_only=True):
    rotations: dict[str, tuple[str, ...]] = {}
    """Empty if the solver failed: the planned rotations are then made legal as they stand."""
    cancelled: tuple[str, ...] = ()
    holds: dict[str, int] = {}
    """Where airports have capacities: when each flight leaves, in Unix seconds."""


def question_of(fleet: NetworkFleet, ticket: Ticket, policy: Policy) -> NetworkQuestion:
    memo, key = fleet.memo, (ticket, policy)
    if memo.problem is None or memo.key != key:
        memo.problem, memo.key = problem_of(fleet, ticket.now, policy), key
    return NetworkQuestion(ticket, memo.problem)


def answer_of(question: NetworkQuestion, plan: Plan) -> NetworkAnswer:
    """Only what the solver decided: times follow from that, for the state as it is when the answer arrives."""
    ferries = {ferry.id: FERRY + ferry.destination for ferry in plan.ferries}
    entries = [entry for flown in plan.rotations.values() for entry in flown] if question.problem.capacities else []
    return NetworkAnswer(
        ticket=question.ticket,
        status=plan.status,
        lower_bound=plan.lower_bound,
        solve_seconds=plan.solve_seconds,
        warm=plan.warm,
        rotations={tail: tuple([ferries.get(e.id, e.id) for e in flown]) for tail, flown in plan.rotations.items()},
        cancelled=plan.cancelled,
        holds={entry.id: seconds(entry.departure) for entry in entries if entry.id not in ferries},
    )


def settle(fleet: NetworkFleet, answer: NetworkAnswer, ticket: Ticket, policy: Policy) -> Settled | None:
    """Make what can still be flown of the answer the published plan."""
    fresh = answer.ticket == ticket
    plan = _plan_of(fleet, question_of(fleet, ticket, policy).problem, answer, fresh=fresh)
    fleet.misses = fleet.misses + 1 if plan is None else 0
    if plan is None:
        return None
    again = not fresh and plan.status != "optimal"
    fleet.worsened &= again
    changes, slots = _adopt(fleet, plan, ticket.now)
    figures = (plan.status, plan.cost, plan.lower_bound, plan.hold_cost, plan.totals)
    return Settled(*figures, changes, again, slots, plan.cost_by_term, plan.moves, plan.why_cancelled, plan.conflicts)


def _plan_of(fleet: NetworkFleet, problem: Problem, answer: NetworkAnswer, *, fresh: bool) -> Plan | None:
    """The answer as a checked plan for the problem as it is now, or None if the next answer is worth the wait."""
    fleet.memo.instance = instance = Instance(problem, fleet.memo.instance)
    instance.spent_names = fleet.flights
    retimer = Retimer(instance)
    hold = retimer.hold()
    flown = min(
        retimer.within_limits(hold),
        refit(instance, retimer, answer.rotations, answer.cancelled, answer.holds),
        key=lambda flown: round(flown.cost, 6),
    )
    # The solver's bound was for the problem that it was given.
    bound = answer.lower_bound if fresh else 0
    if bound < flown.cost - 1e-6:
        bound = max(bound, instance.frozen_cost + instance.simple_bound())
    plan = PlanMaker().make(instance, retimer, hold, flown, bound)
    forced = [name for name in set(plan.cancelled) - set(answer.cancelled) if fleet.flights[name].shown.tail]
    return None if forced and not fresh and fleet.misses < MAX_MISSES else plan


def _adopt(fleet: NetworkFleet, plan: Plan, now: datetime) -> tuple[tuple[Change, ...], tuple[SlotChange, ...]]:
    """Make the plan the published one, and list each flight and slot that differs from the revision before."""
    shown: dict[str, Shown] = {}
    gone: set[str] = set()
    for tail, plane in fleet.tails.items():
        flown = follow(fleet, tail, now).gone
        gone.update([entry.id for entry in flown])
        entries = [*((entry.id, entry.departure) for entry in flown)]
        entries += [(entry.id, entry.departure) for entry in plan.rotations[tail]]
        plane.rotation = [name for name, _ in entries]
        shown.update([(name, Shown(tail, departure)) for name, departure in entries])
    for ferry in plan.ferries:
        flight = Flight(
            ferry.id, ferry.origin, ferry.destination, ferry.departure, ferry.arrival, ferry.tail, ferry=True
        )
        fleet.flights[ferry.id] = FlightState(flight, {"schedule": now}, Shown(None, None), added=True)
    changes, slots = [], []
    for name, state in fleet.flights.items():
        before, flight = state.shown, state.flight
        after = shown.get(name) or (before if state.departed else Shown(None, None))
        if after == before:
            continue
        state.revised = after
        state.cancelled |= state.added and after.tail is None
        if not state.slot:
            route = FerryRoute(flight.origin, flight.destination) if flight.ferry else None
            changes.append(
                Change(
                    name,
                    after.tail,
                    before.tail,
                    after.departure,
                    after.tail is None,
                    name in gone,
                    route,
                    before.departure,
                )
            )
        elif not state.cancelled:
            slots.append(SlotChange(name, flight.tail, after.tail is not None))
    fleet.drift.clear()
    changes.sort(key=lambda change: (change.departure or fleet.flights[change.flight].first, change.flight))
    return tuple(changes), tuple(slots)
