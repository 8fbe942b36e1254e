"""Takes word on an airport, or a rule for one flight, tail or slot, to the fleets that it concerns."""

from datetime import datetime

from schemas.errors import InputError, quoted
from schemas.events.incoming import AirportClosed, AirportNews, RuleNews
from schemas.events.rules import AircraftUpdated, AirportReopened, FlightUpdated, MaintenanceScheduled
from streams.core.carrier import Carrier
from streams.core.lookup import fleet_of_flight, fleet_of_tail, needs_routes, on_routes, vet_slots
from streams.core.network import updates
from streams.core.network.airports import MAX_CLOSURES
from streams.core.outcomes import Touched, UnknownError


def apply_rule(carrier: Carrier, data: RuleNews, time: datetime | None) -> dict[str, Touched]:
    """A rule that changes anything starts a solve."""
    clock = carrier.clock
    if isinstance(data, FlightUpdated):
        fleet = needs_routes(fleet_of_flight(carrier, data.flight))
        stamp = clock.stamp(time, fleet.flights[data.flight].first)
        differs = updates.update_flight(fleet, data, stamp, max(clock.now, stamp))
    elif isinstance(data, AircraftUpdated):
        fleet, stamp = needs_routes(fleet_of_tail(carrier, data.tail)), clock.stamp(time, clock.horizon)
        differs = updates.update_aircraft(fleet, data, stamp)
    elif isinstance(data, MaintenanceScheduled):
        fleet, stamp = needs_routes(fleet_of_tail(carrier, data.tail)), clock.stamp(time, data.end)
        vet_slots(carrier, fleet, [data.id])
        differs = updates.state_slot(fleet, data, stamp, revive=True)
    else:
        fleet = needs_routes(fleet_of_flight(carrier, data.id, slot=True))
        stamp = clock.stamp(time, fleet.flights[data.id].flight.arrival)
        differs = bool(updates.cancel_slot(fleet, data.id, stamp))
    clock.advance(stamp)
    return {fleet.name: Touched(set(), differs)}


def apply_to_airport(carrier: Carrier, data: AirportNews, time: datetime | None) -> dict[str, Touched]:
    """The carrier keeps the word too, for fleets whose schedule is still to come."""
    fleets, clock = on_routes(carrier), carrier.clock
    books = [carrier.airports, *(fleet.airports for fleet in fleets)]
    if isinstance(data, AirportClosed):
        if len(carrier.airports.closures) >= MAX_CLOSURES:
            raise InputError(f"the carrier has reached the limit of {MAX_CLOSURES:,} closures")
        stamp = clock.stamp(time, data.end)
        for book in books:
            book.close(data.closure(), stamp)
        solve = [False] * len(fleets)  # the review finds whether the plan can still be flown
    elif isinstance(data, AirportReopened):
        stamp = clock.stamp(time, data.at)
        solve = [book.reopen(stamp, data.station, data.at) for book in books][1:]
    else:
        if data.fleet is not None:
            if data.fleet not in carrier.fleets:
                raise UnknownError(f"{quoted(carrier.name)} has no fleet {quoted(data.fleet)}")
            fleets = [needs_routes(carrier.fleets[data.fleet])]
            books = [fleets[0].airports.copy(), fleets[0].airports]
        if len({data.station, *books[0].curfews, *books[0].capacities}) > MAX_CLOSURES:
            raise InputError(f"data.station: the limit of {MAX_CLOSURES:,} stations with rules is reached")
        stamp = clock.stamp(time, clock.horizon)
        solve = [book.state(stamp, data.curfews, data.capacities, data.station) for book in books][1:]
    if carrier.fleets:
        clock.advance(stamp)
    good_news = isinstance(data, AirportReopened)
    for fleet in fleets:
        fleet.memo.airports = None
    return {fleet.name: Touched(set(fleet.tails), due, good_news) for fleet, due in zip(fleets, solve, strict=True)}
