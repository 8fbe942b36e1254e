"""An invented storm, which cuts the capacity of a carrier's busiest airport."""

from collections import Counter
from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from msgspec.structs import replace

from schemas.events.advice import FleetConfigured
from schemas.events.envelope import Event
from schemas.events.incoming import Incoming
from schemas.events.rules import AirportUpdated
from schemas.formats.schedules.day import FleetDay, as_one, day_events, time_of
from schemas.model.fleets import fleets_in
from schemas.rules import Capacity
from schemas.values import MINUTE
from tailswap.simulation.world import World

SOURCE, STAND_IN = "tailswap/demo", "stand-in"
_WARNED_AFTER, _HOURS, _SHARE_LEFT = timedelta(hours=2), 3, 0.5


class Storm(NamedTuple):
    """The capacity that is left, and the event that tells of it."""

    capacity: Capacity
    warning: Event[Incoming]


def stormy_world(days: Sequence[FleetDay], notice: float) -> tuple[World, Storm]:
    """In advise mode. The warning comes before any flight that could land in the storm has left."""
    day = as_one(days)
    flights = day.problem.flights
    ((hub, _),) = Counter(flight.origin for flight in flights).most_common(1)
    warned = min(flight.departure for flight in flights) + _WARNED_AFTER
    longest = max(flight.arrival - flight.departure for flight in flights if flight.destination == hub)
    start = (warned + longest + 59 * MINUTE).replace(minute=0)
    end = start + timedelta(hours=_HOURS)
    wanted = (
        sum(f.origin == hub and start <= f.departure < end for f in flights),
        sum(f.destination == hub and start <= f.arrival < end for f in flights),
    )
    capacity = Capacity(hub, start, end, *(max(round(_SHARE_LEFT * count / _HOURS), 1) for count in wanted))
    tables: dict[str, Any] = {"capacities": (capacity,)}
    warning = Event[Incoming]("storm", SOURCE, warned, AirportUpdated(day.carrier, hub, **tables))
    news = day_events(days, notice)
    modes = [
        Event[Incoming](
            f"advise-{name}", SOURCE, time_of(news[0]), FleetConfigured(day.carrier, name, "advise", STAND_IN)
        )
        for name in fleets_in(day.problem) or [day.fleet]
    ]
    truth = replace(day, problem=replace(day.problem, capacities=(capacity,)))
    return World([truth], notice, [*news, *modes, warning]), Storm(capacity, warning)
