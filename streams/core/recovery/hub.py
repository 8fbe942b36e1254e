"""The solve request of a fleet of round trips."""

from collections import Counter
from datetime import datetime

from msgspec import Struct

from schemas.hub.problem import Criterion, HubProblem
from schemas.values import span
from streams.core.projection.hub import ProjectedTrip, timed
from streams.core.state.hub import HubFleet
from streams.core.state.solves import StateVersion


class HubRequest(Struct, frozen=True, tag_field="kind", tag="hub"):
    """Times are whole seconds after `origin`. There is no problem if every flight has started."""

    state_version: StateVersion
    origin: datetime
    problem: HubProblem | None
    flights: tuple[str, ...]
    previous: tuple[tuple[int, ...], ...]
    criterion: Criterion
    gap: float
    time_limit: float


def request_of(fleet: HubFleet, state_version: StateVersion) -> HubRequest:
    """What is left to decide, with the published plan as the assignment to start from."""
    origin = max(fleet.start, state_version.now)
    committed = committed_trips(fleet, state_version.now)
    departed = {flight.id for flights in committed.values() for flight in flights}
    names = tuple(name for name, trip in fleet.flights.items() if name not in departed and not trip.cancelled)
    number = {name: index for index, name in enumerate(names)}
    previous = tuple(tuple(number[n] for n in plane.rotation if n in number) for plane in fleet.tails.values())
    problem = _problem(fleet, names, committed, origin) if names else None
    return HubRequest(state_version, origin, problem, names, previous, fleet.criterion, fleet.gap, fleet.time_limit)


def committed_trips(fleet: HubFleet, now: datetime) -> dict[str, list[ProjectedTrip]]:
    """Each tail's flights that have started, or start within the freeze window."""
    committed: dict[str, list[ProjectedTrip]] = {tail: [] for tail in fleet.tails}
    for tail, flights in committed.items():
        for flight in timed(fleet, tail, now):
            frozen = flight.start < now + span(fleet.freeze) and fleet.flights[flight.id].assigned in (None, tail)
            if not flight.started and not frozen:
                break
            flights.append(flight)
    return committed


def _problem(
    fleet: HubFleet, names: tuple[str, ...], committed: dict[str, list[ProjectedTrip]], origin: datetime
) -> HubProblem:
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
    lead = 0 if fleet.criterion == "makespan" else lead_seconds(fleet, names, origin)
    return HubProblem(
        tuple(service),
        tuple(tuple(time + lead for time in row) for row in release),
        *_counts(fleet, committed, assigned),
        tuple(round((trip.scheduled - origin).total_seconds()) + lead for trip in trips)
        if fleet.criterion != "makespan"
        else None,
        assigned,
        tuple(seconds(flights[-1].end) + lead if flights else 0 for flights in committed.values()),
    )


def lead_seconds(fleet: HubFleet, names: tuple[str, ...], origin: datetime) -> int:
    """How long before the origin the earliest of these trips was due out."""
    return max(0, *(round((origin - fleet.flights[name].scheduled).total_seconds()) for name in names))


def _counts(
    fleet: HubFleet, committed: dict[str, list[ProjectedTrip]], assigned: tuple[int | None, ...]
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """What is left of b_j and B_j. Where facts and decisions have made them impossible, they give way evenly."""
    bound, flights = Counter(assigned), len(assigned)
    fewest, most = [], []
    for tail, plane in fleet.tails.items():
        flown = plane.retired + sum(flight.start >= fleet.start for flight in committed[tail])
        fewest.append(max(plane.fewest - flown, bound[plane.number]))
        most.append(max(flights if plane.most is None else plane.most - flown, fewest[-1]))
    for _ in range(sum(fewest) - flights):
        fewest[max(range(len(fewest)), key=lambda plane: fewest[plane] - bound[plane])] -= 1
    for _ in range(flights - sum(most)):
        most[most.index(min(most))] += 1
    return tuple(fewest), tuple(most)
