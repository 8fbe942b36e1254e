"""From a fleet's round trips to the solver's problem, and from the solver's answer to a revision."""

from collections import Counter
from datetime import datetime, timedelta
from typing import NamedTuple

from optimizer.hub.checker import check_assignment
from optimizer.hub.data import Data, Sequences
from optimizer.hub.heuristics.start import first_sequences, in_previous_order
from schemas.events.outgoing import Change
from schemas.hub.problem import Assignment, Criterion, HubProblem
from schemas.model.plan import Status, Totals
from schemas.values import MINUTE, span, tidy
from streams.core.fleet import Answer, Question, Settled, Shown, Ticket
from streams.core.hub.state import HubFleet
from streams.core.hub.tracks import Timed, timed


class HubQuestion(Question, frozen=True, tag="hub"):
    """Times are whole seconds after `origin`. There is no problem if every flight has started."""

    origin: datetime
    problem: HubProblem | None
    flights: tuple[str, ...]
    previous: tuple[tuple[int, ...], ...]
    criterion: Criterion
    gap: float
    time_limit: float


class HubAnswer(Answer, frozen=True, tag="hub", kw_only=True):
    """The bound is in seconds after the question's origin."""

    rotations: tuple[tuple[str, ...], ...] = ()
    """By the number of the tail. Empty if the solver failed: the planned rotations then stand."""


class _Proposal(NamedTuple):
    objective: float = 0
    bound: float = 0
    hold: float = 0
    shown: dict[str, Shown] = {}


def question_of(fleet: HubFleet, ticket: Ticket) -> HubQuestion:
    """What is left to decide, with the published plan as the assignment to start from."""
    origin = max(fleet.start, ticket.now)
    settled = _settled(fleet, ticket.now)
    gone = {flight.id for flights in settled.values() for flight in flights}
    names = tuple(name for name, trip in fleet.flights.items() if name not in gone and not trip.cancelled)
    number = {name: index for index, name in enumerate(names)}
    previous = tuple(tuple(number[n] for n in plane.rotation if n in number) for plane in fleet.tails.values())
    problem = _problem(fleet, names, settled, origin) if names else None
    return HubQuestion(ticket, origin, problem, names, previous, fleet.criterion, fleet.gap, fleet.time_limit)


def _settled(fleet: HubFleet, now: datetime) -> dict[str, list[Timed]]:
    """Each tail's flights that have started, or start within the freeze window."""
    settled: dict[str, list[Timed]] = {tail: [] for tail in fleet.tails}
    for tail, flights in settled.items():
        for flight in timed(fleet, tail, now):
            frozen = flight.start < now + span(fleet.freeze) and fleet.flights[flight.id].assigned in (None, tail)
            if not flight.started and not frozen:
                break
            flights.append(flight)
    return settled


def _problem(fleet: HubFleet, names: tuple[str, ...], settled: dict[str, list[Timed]], origin: datetime) -> HubProblem:
    def seconds(time: datetime) -> int:
        return max(round((time - origin).total_seconds()), 0)

    trips = [fleet.flights[name] for name in names]
    assigned = tuple(fleet.tails[trip.assigned].number if trip.assigned else None for trip in trips)
    service, release = [], []
    for tail, plane in fleet.tails.items():
        grounded = seconds(plane.grounded[1]) if plane.grounded else 0
        service.append(tuple(trip.service[plane.number] for trip in trips))
        release.append(tuple(max(seconds(fleet.released(trip, tail)), grounded) for trip in trips))
    # A scheduled start in the past is no time of the problem, so all its times are moved on by the longest such wait.
    lead = 0 if fleet.criterion == "makespan" else _lead(fleet, names, origin)
    return HubProblem(
        tuple(service),
        tuple(tuple(time + lead for time in row) for row in release),
        *_counts(fleet, settled, assigned),
        tuple(round((trip.scheduled - origin).total_seconds()) + lead for trip in trips)
        if fleet.criterion != "makespan"
        else None,
        assigned,
        tuple(seconds(flights[-1].end) + lead if flights else 0 for flights in settled.values()),
    )


def _lead(fleet: HubFleet, names: tuple[str, ...], origin: datetime) -> int:
    return max(0, *(round((origin - fleet.flights[name].scheduled).total_seconds()) for name in names))


def _counts(
    fleet: HubFleet, settled: dict[str, list[Timed]], assigned: tuple[int | None, ...]
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """What is left of b_j and B_j. Where facts and decisions have made them impossible, they give way evenly."""
    bound, flights = Counter(assigned), len(assigned)
    fewest, most = [], []
    for tail, plane in fleet.tails.items():
        flown = plane.retired + sum(flight.start >= fleet.start for flight in settled[tail])
        fewest.append(max(plane.fewest - flown, bound[plane.number]))
        most.append(max(flights if plane.most is None else plane.most - flown, fewest[-1]))
    for _ in range(sum(fewest) - flights):
        fewest[max(range(len(fewest)), key=lambda plane: fewest[plane] - bound[plane])] -= 1
    for _ in range(flights - sum(most)):
        most[most.index(min(most))] += 1
    return tuple(fewest), tuple(most)


def settle(fleet: HubFleet, answer: HubAnswer, ticket: Ticket) -> Settled:
    """Make the answer, fitted to the state as it is by now, the published plan. Its figures are in minutes."""
    question, settled = question_of(fleet, ticket), _settled(fleet, ticket.now)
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
    zero = question.origin - timedelta(0, 0 if fleet.criterion == "makespan" else _lead(fleet, names, question.origin))
    shown = {
        names[trip.flight]: Shown(tail, zero + timedelta(seconds=trip.start))
        for tail, row in zip(fleet.tails, schedule, strict=True)
        for trip in row
    }
    hold = data.timetable(question.previous if complete else held)[0] if fleet.revision else objective
    return _Proposal(objective, bound, hold, shown)
