"""The data of the events that come in, and the name of every type."""

from msgspec import UNSET, UnsetType

from schemas.errors import InputError, quoted
from schemas.events.advice import FleetConfigured, PlanAccepted, PlanRejected, Ruling
from schemas.events.legs import (
    AircraftRegistered,
    FlightAmended,
    FlightExpected,
    FlightHeld,
    FlightReinstated,
    FlightReturned,
    FlightScheduled,
    OnFlight,
    Progress,
)
from schemas.events.outgoing import DeadLetter, PlanProposed, PlanRevised
from schemas.events.rules import (
    AircraftUpdated,
    AirportReopened,
    AirportUpdated,
    FlightUpdated,
    MaintenanceCancelled,
    MaintenanceScheduled,
)
from schemas.hub.events import TripsLoaded
from schemas.model.problem import Aircraft, Flights, distinct
from schemas.rules import (
    Capacities,
    Closure,
    Costs,
    Curfews,
    FerryTimes,
    Maintenance,
    Positions,
    Rules,
    Substitutions,
    Turns,
)
from schemas.values import Minutes, Name, Record, Time


class ScheduleLoaded(Record, frozen=True):
    carrier: Name
    fleet: Name
    now: Time | None = None
    rules: Rules | None = None
    costs: Costs | None = None
    aircraft: tuple[Aircraft, ...] = ()
    flights: Flights = ()
    closures: tuple[Closure, ...] = ()
    maintenance: tuple[Maintenance, ...] = ()
    curfews: Curfews = ()
    capacities: Capacities = ()
    turns: Turns | None = None
    substitutions: Substitutions | UnsetType | None = UNSET
    ferry_times: FerryTimes | None = None
    positions: Positions | None = None
    more: bool = False
    """Another part follows at once, so this one starts no solve."""

    def __post_init__(self) -> None:
        self._settle("now")
        distinct("aircraft", "tail", self.aircraft)
        if both := distinct("flights", "id", self.flights) & distinct("maintenance", "id", self.maintenance):
            raise InputError(f"maintenance: {quoted(min(both))} is also the id of a flight")


class FlightDelayed(OnFlight, frozen=True):
    carrier: Name
    flight: Name
    earliest: Time | None = None
    delay_minutes: Minutes | None = None
    """From the schedule, never from an earlier delay."""
    code: Name | int | None = None
    tail: Name | None = None
    """In a fleet of round trips, the one aircraft that it holds for. With `leg`, the registration reported."""

    def __post_init__(self) -> None:
        self._settle("earliest")
        if self.earliest is None and self.delay_minutes is None:
            raise InputError("a delay needs `earliest` or `delay_minutes`")


class Movement(OnFlight, frozen=True):
    carrier: Name
    flight: Name
    at: Time
    tail: Name | None = None
    station: Name | None = None

    def __post_init__(self) -> None:
        self._settle("at")
        self._spell("station")


class FlightDeparted(Movement, frozen=True):
    pass


class FlightArrived(Movement, frozen=True):
    """A `station` other than the flight's destination is a diversion."""


class FlightCancelled(OnFlight, frozen=True):
    carrier: Name
    flight: Name
    tail: Name | None = None


class FlightAssigned(OnFlight, frozen=True):
    carrier: Name
    flight: Name
    tail: Name


class AircraftGrounded(Record, frozen=True):
    carrier: Name
    tail: Name
    until: Time

    def __post_init__(self) -> None:
        self._settle("until")


class AirportClosed(Record, frozen=True):
    carrier: Name
    station: Name
    start: Time
    end: Time

    def __post_init__(self) -> None:
        self._settle("start", "end")
        self.closure()

    def closure(self) -> Closure:
        return Closure(self.station, self.start, self.end)


FlightNews = FlightDelayed | FlightDeparted | FlightArrived | FlightCancelled | FlightAssigned
Schedule = ScheduleLoaded | TripsLoaded
AirportNews = AirportClosed | AirportReopened | AirportUpdated
RuleNews = FlightUpdated | AircraftUpdated | MaintenanceScheduled | MaintenanceCancelled
LegNews = FlightNews | Progress | FlightAmended
Incoming = (
    Schedule | LegNews | FlightScheduled | AircraftGrounded | AircraftRegistered | AirportNews | RuleNews | Ruling
)


INCOMING: dict[str, type[Incoming]] = {
    "tailswap.schedule.loaded": ScheduleLoaded,
    "tailswap.trips.loaded": TripsLoaded,
    "tailswap.flight.delayed": FlightDelayed,
    "tailswap.flight.departed": FlightDeparted,
    "tailswap.flight.arrived": FlightArrived,
    "tailswap.flight.cancelled": FlightCancelled,
    "tailswap.flight.assigned": FlightAssigned,
    "tailswap.flight.expected": FlightExpected,
    "tailswap.flight.held": FlightHeld,
    "tailswap.flight.returned": FlightReturned,
    "tailswap.flight.reinstated": FlightReinstated,
    "tailswap.flight.amended": FlightAmended,
    "tailswap.flight.scheduled": FlightScheduled,
    "tailswap.aircraft.registered": AircraftRegistered,
    "tailswap.aircraft.grounded": AircraftGrounded,
    "tailswap.airport.closed": AirportClosed,
    "tailswap.airport.reopened": AirportReopened,
    "tailswap.airport.updated": AirportUpdated,
    "tailswap.aircraft.updated": AircraftUpdated,
    "tailswap.flight.updated": FlightUpdated,
    "tailswap.maintenance.scheduled": MaintenanceScheduled,
    "tailswap.maintenance.cancelled": MaintenanceCancelled,
    "tailswap.fleet.configured": FleetConfigured,
    "tailswap.plan.accepted": PlanAccepted,
    "tailswap.plan.rejected": PlanRejected,
}
TYPE_NAMES: dict[type, str] = {kind: name for name, kind in INCOMING.items()} | {
    PlanRevised: "tailswap.plan.revised",
    PlanProposed: "tailswap.plan.proposed",
    DeadLetter: "tailswap.event.rejected",
}
