"""News that shows a flight not to have left, though its time has passed."""

from datetime import datetime, timedelta

from schemas.rules import Closure
from streams.core.projection.duties import Place, Places
from streams.core.projection.network import DepartedLeg, project
from streams.core.state.crews import DutyState
from streams.core.state.network import NetworkFleet

_REPORTED_WITHIN = timedelta(minutes=20)
"""A departure is often reported only after take-off."""
_USUAL_SHARE = 0.8


def hold_back_grounded(fleet: NetworkFleet, tail: str, now: datetime) -> bool:
    """Where departures are reported, a grounded aircraft has not left on a flight without a report."""
    legs = _presumed(fleet, tail, now)
    return bool(legs) and _reports_departures(fleet, tail, now) and _hold_back(fleet, legs[0], now)


def hold_back_closed(fleet: NetworkFleet, closure: Closure, now: datetime) -> bool:
    """No flight has left a closed airport unreported. Where departures are reported, none has left for one either."""
    held = False
    for tail in fleet.tails:
        for leg in _presumed(fleet, tail, now):
            flight = fleet.flights[leg.id].flight
            leaves = flight.origin == closure.station and closure.start <= leg.departure < closure.end
            lands = flight.destination == closure.station and closure.start <= leg.arrival < closure.end
            if leaves or (lands and _reports_departures(fleet, tail, now)):
                held |= _hold_back(fleet, leg, now)
                break
    return held


def hold_back_absent(state: DutyState, places: Places) -> None:
    """Where departures are reported, a crew that is sick or late has not left on a flight without a report."""
    flights, presumed = places.fleet.flights, list[Place]()
    for leg in state.legs:
        if (place := places.of(leg.id)) and place.departed:
            presumed = [] if flights[leg.id].departed else [*presumed, place]
    if (
        presumed
        and (left := presumed[0].departed)
        and (not state.available or (state.earliest or places.now) > places.now)
    ):
        fleet = places.fleet.of_tail(presumed[0].tail)
        if _reports_departures(fleet, presumed[0].tail, places.now):
            _hold_back(fleet, left, places.now)


def hold_back_before_crew(state: DutyState, places: Places) -> str | None:
    """A flight has not left unreported before its crew came in on another aircraft. Returns the tail that it holds."""
    before: Place | None = None
    for leg in state.legs:
        if (place := places.of(leg.id)) is None:
            continue
        own = places.fleet.flights[leg.id]
        if before and before.tail != place.tail and place.departed and not (own.departed or leg.deadhead):
            came = before.departed.arrival + timedelta(0, places.sit) if before.departed else places.now
            if max(place.departure, own.not_before) < min(came, places.now):
                own.not_before = min(came, places.now)
                return place.tail
        before = place
    return None


def _presumed(fleet: NetworkFleet, tail: str, now: datetime) -> list[DepartedLeg]:
    """The flights after its last report."""
    legs: list[DepartedLeg] = []
    for leg in project(fleet, tail, now).departed:
        state = fleet.flights[leg.id]
        legs = [] if state.departed else legs if state.is_maintenance else [*legs, leg]
    return legs


def _reports_departures(fleet: NetworkFleet, doubted: str, now: datetime) -> bool:
    """Whether the feed has told of nearly all, those of the tail that is in doubt aside."""
    reported = missing = 0
    for tail in fleet.tails:
        for leg in project(fleet, tail, now).departed:
            state = fleet.flights[leg.id]
            if "departure" in state.timestamps:
                reported += 1
            elif tail != doubted and not state.is_maintenance and leg.departure < now - _REPORTED_WITHIN:
                missing += 1
    return reported > 0 and reported >= _USUAL_SHARE * (reported + missing)


def _hold_back(fleet: NetworkFleet, leg: DepartedLeg, now: datetime) -> bool:
    """The legs after it are then no longer presumed either."""
    state = fleet.flights[leg.id]
    state.not_before = max(state.not_before, now)
    return True
