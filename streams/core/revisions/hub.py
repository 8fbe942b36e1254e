"""Fits a result to a fleet of round trips as it is by now, and has the assignment checked."""

from datetime import timedelta
from typing import NamedTuple

from optimizer.hub.checker import check_assignment
from optimizer.hub.data import Data, Sequences
from optimizer.hub.heuristics.start import first_sequences, in_previous_order
from schemas.events.outgoing import Change
from schemas.hub.problem import Assignment
from schemas.model.plan import Status, Totals
from schemas.values import MINUTE, tidy
from streams.core.recovery.hub import HubQuestion, committed_trips, lead_seconds, question_of
from streams.core.revisions.changes import Settled
from streams.core.state.fleet import Shown
from streams.core.state.hub import HubFleet
from streams.core.state.solves import HubAnswer, Ticket


class _Proposal(NamedTuple):
    objective: float = 0
    bound: float = 0
    hold: float = 0
    shown: dict[str, Shown] = {}


def settle(fleet: HubFleet, answer: HubAnswer, ticket: Ticket) -> Settled:
    """Make the answer, fitted to the state as it is by now, the published plan. Its figures are in minutes."""
    question, settled = question_of(fleet, ticket), committed_trips(fleet, ticket.now)
    proposal = _propose(fleet, question, answer)
    shown = {flight.id: Shown(tail, flight.start) for tail, flights in settled.items() for flight in flights}
    shown |= proposal.shown
    for tail, plane in fleet.tails.items():
        plane.rotation = [name for name, entry in shown.items() if entry.tail == tail]
    started = {flight.id for flights in settled.values() for flight in flights if flight.started}
    changes = []
    for name, trip in fleet.flights.items():
        after = shown.get(name, Shown(None, None))
        if after != trip.shown:
            changes.append(Change(name, after.tail, trip.shown.tail, after.departure, not after.tail, name in started))
            trip.shown = after
    changes.sort(key=lambda change: (change.departure or question.origin, change.flight))
    fleet.drift.clear()

    past = 0.0
    if fleet.criterion == "makespan":
        ends = [flights[-1].end for flights in settled.values() if flights]
        past = ((question.origin if question.problem else max([fleet.start, *ends])) - fleet.start) / MINUTE
    cost, bound, hold = (tidy(past + seconds / 60) for seconds in proposal[:3])
    late = [
        (entry.departure or question.origin) - fleet.flights[name].scheduled for name, entry in proposal.shown.items()
    ]
    moves = sum(
        bool(change.tail and change.previous_tail not in (None, change.tail))
        for change in changes
        if not change.departed
    )
    totals = Totals(tidy(sum(max(wait / MINUTE, 0) for wait in late)), moves)
    status: Status = "optimal" if bound >= cost else "feasible"
    again = answer.ticket.version != ticket.version and status != "optimal"
    return Settled(status, cost, bound, hold, totals, tuple(changes), again)


def _propose(fleet: HubFleet, question: HubQuestion, answer: HubAnswer) -> _Proposal:
    """The answer where it beats the plan in force, and else that plan, retimed and checked."""
    if question.problem is None:
        return _Proposal()
    data, names = Data(question.problem, fleet.criterion), question.flights
    number = {name: index for index, name in enumerate(names)}
    held = first_sequences(data, question.previous)
    candidates: list[Sequences] = [held]
    if len(answer.rotations) == data.aircraft:
        candidates.append(first_sequences(data, [[number[n] for n in row if n in number] for row in answer.rotations]))
    objective, schedule = data.timetable(
        in_previous_order(data, min(candidates, key=data.objective), question.previous)
    )
    bound = data.outward(data.simple_bound())
    if answer.ticket == question.ticket:
        bound = max(bound, answer.lower_bound)
    elif answer.ticket.version == question.ticket.version and fleet.criterion == "makespan":
        # Time alone has passed, which only takes choices away.
        bound = max(bound, answer.lower_bound - (question.origin - max(fleet.start, answer.ticket.now)).total_seconds())
    bound = min(bound, objective)
    check_assignment(question.problem, Assignment("feasible", objective, bound, 0, schedule, fleet.criterion))
    complete = sum(map(len, question.previous)) == data.flights
    zero = question.origin - timedelta(
        0, 0 if fleet.criterion == "makespan" else lead_seconds(fleet, names, question.origin)
    )
    shown = {
        names[trip.flight]: Shown(tail, zero + timedelta(seconds=trip.start))
        for tail, row in zip(fleet.tails, schedule, strict=True)
        for trip in row
    }
    hold = data.timetable(question.previous if complete else held)[0] if fleet.revision else objective
    return _Proposal(objective, bound, hold, shown)
