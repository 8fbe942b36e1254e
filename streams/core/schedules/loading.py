"""Takes a schedule into its fleet, making the fleet if it is new."""

from datetime import datetime

from msgspec.structs import replace

from schemas.errors import InputError, quoted
from schemas.events.incoming import Schedule, ScheduleLoaded
from schemas.hub.events import TripsLoaded
from schemas.model.problem import MAX_FLIGHTS
from schemas.values import span
from streams.core.outcomes import Touched, UnknownError
from streams.core.schedules import hub, network
from streams.core.schedules.lines import assign_lines, remember_lines
from streams.core.state.carrier import AnyFleet, Carrier
from streams.core.state.hub import HubFleet
from streams.core.state.lookup import needs_routes, on_routes, vet_names, vet_slots
from streams.core.state.network import NetworkFleet
from streams.core.updates.rules import vet_chains

MAX_AIRCRAFT = 20_000


def load(carrier: Carrier, data: Schedule, time: datetime | None) -> dict[str, Touched]:
    """Add to or update the schedule's fleet."""
    touched = _load_trips(carrier, data, time) if isinstance(data, TripsLoaded) else _load_routes(carrier, data, time)
    return touched | {data.fleet: touched[data.fleet]._replace(more=data.more)}


def _load_routes(carrier: Carrier, data: ScheduleLoaded, time: datetime | None) -> dict[str, Touched]:
    fleet = needs_routes(
        carrier.fleets.get(data.fleet) or NetworkFleet(name=data.fleet, airports=carrier.airports.copy())
    )
    stated = {plane.tail for plane in data.aircraft}
    data, lines = assign_lines(fleet, data, {tail for other in carrier.fleets.values() for tail in other.tails})
    _vet_schedule(carrier, fleet, data)
    carrier.add(fleet)
    remember_lines(fleet, stated, lines)
    clock = carrier.clock
    clock.horizon = max([clock.horizon, *(flight.arrival for flight in data.flights)])
    stamp = clock.stamp(time, max((flight.arrival for flight in data.flights), default=clock.horizon))
    clock.advance(stamp)
    touched = {}
    for other in on_routes(carrier):
        if other is not fleet and (shared := [flight for flight in data.flights if flight.id in other.flights]):
            kept = network.take_over(other, fleet, shared, stamp)
            data = replace(data, flights=tuple(flight for flight in data.flights if flight.id not in kept))
            touched[other.name] = Touched(set(other.tails), solve=len(kept) < len(shared))
    differs = network.load(fleet, data, stamp, clock.now)
    return touched | {fleet.name: Touched(set(fleet.tails), differs and (fleet.revision > 0 or fleet.has_rules()))}


def _load_trips(carrier: Carrier, data: TripsLoaded, time: datetime | None) -> dict[str, Touched]:
    fleet = carrier.fleets.get(data.fleet) or HubFleet(name=data.fleet)
    if not isinstance(fleet, HubFleet):
        raise InputError(f"data.fleet: {quoted(fleet.name)} flies routes, so its schedule is `schedule.loaded`")
    vet_names(carrier, fleet, ((f"tails[{index}]", tail) for index, tail in enumerate(data.tails)), data.flights)
    clock = carrier.clock
    hub.vet(fleet, data, clock.now)
    carrier.add(fleet)
    last_release = max(map(max, [*(data.release or ()), data.planned or (0,)]))
    end = data.start + span(last_release + max(map(sum, data.service)))
    clock.horizon = max(clock.horizon, end)
    clock.advance(stamp := clock.stamp(time, end))
    return {fleet.name: Touched(set(data.tails), hub.load(fleet, data, stamp))}


def _vet_schedule(carrier: Carrier, fleet: NetworkFleet, data: ScheduleLoaded) -> None:
    flights = {flight.id: flight for flight in data.flights}
    vet_names(carrier, fleet, ((f"aircraft[{n}].tail", plane.tail) for n, plane in enumerate(data.aircraft)), flights)
    vet_slots(carrier, fleet, [slot.id for slot in data.maintenance], flights)
    if len(fleet.flights.keys() | flights) + len(data.maintenance) > MAX_FLIGHTS:
        raise InputError(f"data.flights: the fleet would pass the limit of {MAX_FLIGHTS:,} flights")
    if (data.rules or fleet.rules).ferries and not (
        fleet.ferry_times if data.ferry_times is None else data.ferry_times
    ):
        raise InputError("data.rules.ferries: ferries need the table `ferry_times`")
    tails = fleet.tails.keys() | {plane.tail for plane in data.aircraft}
    if len(tails) > MAX_AIRCRAFT:
        raise InputError(f"data.aircraft: the fleet would pass the limit of {MAX_AIRCRAFT:,} aircraft")
    named = [
        (f"flights[{n}]", tail)
        for n, f in enumerate(data.flights)
        for tail in (f.tail, f.assigned)
        if tail not in tails
    ]
    named += [(f"maintenance[{n}]", slot.tail) for n, slot in enumerate(data.maintenance)]
    for place, tail in named:
        if tail is not None and tail not in tails:
            raise UnknownError(f"data.{place}: the fleet has no aircraft {quoted(tail)}")
    vet_chains(fleet, flights)


def retire(fleet: AnyFleet, cutoff: datetime, now: datetime) -> None:
    """Drop what ended before the cutoff."""
    if isinstance(fleet, HubFleet):
        hub.retire(fleet, cutoff, now)
    else:
        network.retire(fleet, cutoff, now)
