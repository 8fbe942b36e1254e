"""From a fleet's state to the solver's problem, and from the solver's answer to a revision."""

from collections import Counter
from datetime import datetime

from msgspec.structs import replace

from optimizer.network.checker import check
from optimizer.network.instance import Instance
from optimizer.network.refit import refit
from optimizer.network.retiming import Retimer
from schemas.events import Change
from schemas.plan import Plan, Status
from schemas.problem import Aircraft, Flight, Problem
from schemas.values import LONG_AGO, span, tidy
from streams.core.fleet import Answer, Question, Settled, Shown, Ticket
from streams.core.network.state import FlightState, NetworkFleet, Stop
from streams.core.network.tracks import follow
from streams.core.policy import Policy

MAX_MISSES = 3


class NetworkQuestion(Question, frozen=True, tag="network"):
    problem: Problem


class NetworkAnswer(Answer, frozen=True, tag="network", kw_only=True):
    rotations: dict[str, tuple[str, ...]] = {}
    """Empty if the solver failed: the planned rotations are then made legal as they stand."""
    cancelled: tuple[str, ...] = ()


def question_of(fleet: NetworkFleet, ticket: Ticket, policy: Policy) -> NetworkQuestion:
    memo, key = fleet.memo, (ticket, policy)
    if memo.problem is None or memo.key != key:
        memo.problem, memo.key = problem_of(fleet, ticket.now, policy), key
    return NetworkQuestion(ticket, memo.problem)


def settle(fleet: NetworkFleet, answer: NetworkAnswer, ticket: Ticket, policy: Policy) -> Settled | None:
    """Make what can still be flown of the answer the published plan."""
    fresh = answer.ticket == ticket
    plan = _plan_of(fleet, question_of(fleet, ticket, policy).problem, answer, fresh=fresh)
    fleet.misses = fleet.misses + 1 if plan is None else 0
    if plan is None:
        return None
    again = not fresh and plan.status != "optimal"
    fleet.worsened &= again
    changes = tuple(_adopt(fleet, plan, ticket.now))
    return Settled(plan.status, plan.cost, plan.lower_bound, plan.hold_cost, plan.totals, changes, again)


def problem_of(fleet: NetworkFleet, now: datetime, policy: Policy) -> Problem:
    """What is left to decide, with the published plan as the plan in force."""
    aircraft, rotations = [], {}
    planned: set[str] = set()
    gone: set[str] = set()
    for tail in fleet.tails:
        track = follow(fleet, tail, now)
        aircraft.append(Aircraft(tail, track.free.station, track.free.time))
        rotations[tail] = tuple(track.coming)
        planned.update(track.coming)
        gone.update([flown.id for flown in track.gone])
    flights = [
        _as_it_stands(state, now)
        for name, state in fleet.flights.items()
        if name in planned or (name not in gone and _may_come_back(state, now))
    ]
    return Problem(
        now=now if now != LONG_AGO else None,
        rules=replace(fleet.rules, freeze=policy.freeze) if fleet.rules.freeze is None else fleet.rules,
        costs=fleet.costs,
        aircraft=tuple(aircraft),
        flights=tuple(flights),
        closures=tuple(entry.closure for entry in fleet.closures),
        rotations=rotations,
        provisional_from=now + span(policy.firm) if fleet.worsened else None,
        ends=_scheduled_ends(fleet),
    )


def _may_come_back(state: FlightState, now: datetime) -> bool:
    """A flight that a plan cancelled stays open until the time when it could first have left."""
    return not state.cancelled and not state.departed and state.first >= now


def _as_it_stands(state: FlightState, now: datetime) -> Flight:
    return replace(state.flight, earliest=state.first) if state.not_before > now else state.flight


def _scheduled_ends(fleet: NetworkFleet) -> dict[str, int]:
    """Tomorrow needs aircraft where the schedule leaves them, whatever has been published since."""
    ends = {tail: plane.home for tail, plane in fleet.tails.items()}
    for state in fleet.flights.values():
        flight = state.flight
        if not state.cancelled and flight.departure >= ends[flight.tail].time:
            ends[flight.tail] = Stop(flight.departure, flight.destination)
    return Counter([stop.station for stop in ends.values()])


def _plan_of(fleet: NetworkFleet, problem: Problem, answer: NetworkAnswer, *, fresh: bool) -> Plan | None:
    """The answer as a checked plan for the problem as it is now, or None if the next answer is worth the wait."""
    fleet.memo.instance = instance = Instance(problem, fleet.memo.instance)
    retimer = Retimer(instance)
    hold = retimer.hold()
    flown = min(
        retimer.within_limits(hold),
        refit(instance, retimer, answer.rotations, answer.cancelled),
        key=lambda flown: round(flown.cost, 6),
    )
    rotations, cancelled = retimer.publish(flown)
    forced = [name for name in set(cancelled) - set(answer.cancelled) if fleet.flights[name].shown.tail]
    if forced and not fresh and fleet.misses < MAX_MISSES:
        return None
    cost = tidy(flown.cost)
    # The solver's bound was for the problem that it was given.
    bound = answer.lower_bound if fresh else 0
    if bound < cost:
        bound = max(bound, tidy(instance.frozen_cost + instance.simple_bound()))
    status: Status = "optimal" if bound >= cost else "feasible"
    plan = Plan(status, cost, bound, tidy(hold.cost), answer.solve_seconds, rotations, cancelled, warm=answer.warm)
    return replace(plan, totals=check(problem, plan))


def _adopt(fleet: NetworkFleet, plan: Plan, now: datetime) -> list[Change]:
    """Make the plan the published one, and list each flight that differs from the revision before."""
    shown: dict[str, Shown] = {}
    gone: set[str] = set()
    for tail, plane in fleet.tails.items():
        flown = follow(fleet, tail, now).gone
        gone.update([entry.id for entry in flown])
        entries = [*((entry.id, entry.departure) for entry in flown)]
        entries += [(entry.id, entry.departure) for entry in plan.rotations[tail]]
        plane.rotation = [name for name, _ in entries]
        shown.update([(name, Shown(tail, departure)) for name, departure in entries])
    changes = []
    for name, state in fleet.flights.items():
        before = state.shown
        after = shown.get(name) or (before if state.departed else Shown(None, None))
        if after != before:
            state.revised = after
            changes.append(Change(name, after.tail, before.tail, after.departure, after.tail is None, name in gone))
    fleet.drift.clear()
    return sorted(changes, key=lambda change: (change.departure or fleet.flights[change.flight].first, change.flight))
