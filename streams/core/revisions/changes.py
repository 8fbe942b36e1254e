"""Makes a plan, or the part of it that was accepted, a fleet's published one."""

from collections.abc import Container, Iterable, Mapping
from datetime import datetime
from operator import attrgetter
from typing import NamedTuple

from schemas.events.outgoing import Change, FerryRoute, SlotChange
from schemas.model.plan import Departure, Ferry, Move, Plan, Status, Totals
from schemas.model.problem import Flight
from streams.core.projection.network import DepartedLeg, project_all
from streams.core.state.fleet import PublishedLeg
from streams.core.state.network import FlightState, NetworkFleet

_NOWHERE, _ID = PublishedLeg(None, None), attrgetter("id")


class ReconciledPlan(NamedTuple):
    """The plan that came of a result."""

    status: Status
    cost: float
    lower_bound: float
    hold_cost: float
    totals: Totals
    changes: tuple[Change, ...]
    again: bool
    """Whether events have overtaken the result, so that another solve is due."""
    maintenance: tuple[SlotChange, ...] = ()
    cost_by_term: dict[str, float] = {}
    moves: tuple[Move, ...] = ()
    why_cancelled: dict[str, str] = {}
    conflicts: tuple[str, ...] = ()


class Difference(NamedTuple):
    """Between a plan and the revision before."""

    rotations: dict[str, list[str]]
    ferries: dict[str, FlightState]
    published: dict[str, PublishedLeg]
    changes: tuple[Change, ...]
    slots: tuple[SlotChange, ...]


def difference(
    fleet: NetworkFleet, plan: Plan, now: datetime, tails: Container[str] | None = None, flights: Container[str] = ()
) -> Difference:
    """With `tails`, only for what those fly or flew, and for `flights`. The fleet is left as it is."""
    published, departed, rotations = _whole_day(fleet, plan, now)
    if tails is not None:
        rotations = {tail: names for tail, names in rotations.items() if tail in tails}
    ferries = {ferry.id: _state_of(ferry, now) for ferry in plan.ferries if ferry.tail in rotations}
    states, differing = fleet.flights | ferries if ferries else fleet.flights, {}
    for name, state in states.items():
        now_has, before = published.get(name), state.revised or state.flight
        if now_has == (before.tail, before.departure) or (now_has is None and (state.departed or before == _NOWHERE)):
            continue
        after = PublishedLeg(*now_has) if now_has else _NOWHERE
        if tails is None or (after.tail or before.tail) in rotations or name in flights:
            differing[name] = after
    return Difference(rotations, ferries, differing, *_as_changes(states, differing, departed))


def _whole_day(
    fleet: NetworkFleet, plan: Plan, now: datetime
) -> tuple[dict[str, tuple[str, datetime]], set[str], dict[str, list[str]]]:
    """The plan after the legs that have departed: each leg's tail and time, those legs, and the rotations."""
    projections = project_all(fleet, now)
    days: dict[str, list[DepartedLeg | Departure]]
    days = {tail: [*projected.departed, *plan.rotations[tail]] for tail, projected in projections.items()}
    published = {entry.id: (tail, entry.departure) for tail, entries in days.items() for entry in entries}
    departed = {entry.id for projected in projections.values() for entry in projected.departed}
    return published, departed, {tail: [*map(_ID, entries)] for tail, entries in days.items()}


def _state_of(ferry: Ferry, now: datetime) -> FlightState:
    flight = Flight(ferry.id, ferry.origin, ferry.destination, ferry.departure, ferry.arrival, ferry.tail, ferry=True)
    return FlightState(flight, {"schedule": now}, _NOWHERE, added=True)


def _as_changes(
    states: Mapping[str, FlightState], differing: Mapping[str, PublishedLeg], departed: Container[str]
) -> tuple[tuple[Change, ...], tuple[SlotChange, ...]]:
    changes, slots = [], []
    for name, after in differing.items():
        state = states[name]
        before, flight = state.published, state.flight
        if not state.is_maintenance:
            route = FerryRoute(flight.origin, flight.destination) if flight.ferry else None
            ending = (after.tail is None, name in departed, route, before.departure)
            changes.append(Change(name, after.tail, before.tail, after.departure, *ending))
        elif not state.cancelled:
            later = after.departure if after.departure != flight.departure else None
            slots.append(SlotChange(name, flight.tail, after.tail is not None, later))
    changes.sort(key=lambda change: (change.departure or states[change.flight].first, change.flight))
    return tuple(changes), tuple(slots)


def commit(fleet: NetworkFleet, found: Difference, held: Iterable[str]) -> None:
    """`held` are the flights that the plan holds on purpose. A hold lasts until the flight is planned anew."""
    fleet.flights.update(found.ferries)
    taken = {name for rotation in found.rotations.values() for name in rotation}
    for tail in fleet.tails.keys() - found.rotations.keys():
        fleet.tails[tail].rotation = [name for name in fleet.tails[tail].rotation if name not in taken]
    for tail, rotation in found.rotations.items():
        fleet.tails[tail].rotation = rotation
        fleet.deviations.pop(tail, None)
    for name, after in found.published.items():
        state = fleet.flights[name]
        state.revised, state.held = after, False
        state.cancelled |= state.added and after.tail is None
    for change in found.changes:
        fleet.flights[change.flight].tail_changes += change.changes_tail
    for name in taken.intersection(held):
        fleet.flights[name].held = True
