"""What events say: the data of each type, in and out."""

from datetime import datetime

from msgspec import UNSET, Struct, UnsetType

from schemas.advice import FleetConfigured, PlanAccepted, PlanRejected, Ruling
from schemas.errors import InputError, quoted
from schemas.hub.events import TripsLoaded
from schemas.leg_events import (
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
from schemas.plan import Move, Status, Totals
from schemas.problem import Aircraft, Flights, distinct
from schemas.rule_events import (
    AircraftUpdated,
    AirportReopened,
    AirportUpdated,
    FlightUpdated,
    MaintenanceCancelled,
    MaintenanceScheduled,
)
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


class FerryRoute(Struct, frozen=True):
    origin: str
    destination: str


class Change(Struct, frozen=True, omit_defaults=True):
    """A cancelled flight has no tail and no departure."""

    flight: str
    tail: str | None
    previous_tail: str | None
    departure: datetime | None
    cancelled: bool
    departed: bool = False
    """The flight has left: this records what happened, and asks for nothing."""
    ferry: FerryRoute | None = None
    previous_departure: datetime | None = None


class SlotChange(Struct, frozen=True):
    id: str
    tail: str
    kept: bool


class PlanRevised(Struct, frozen=True):
    carrier: str
    fleet: str
    revision: int
    caused_by: tuple[str, ...]
    status: Status
    cost: float
    lower_bound: float
    hold_cost: float
    solve_seconds: float
    changes: tuple[Change, ...]
    totals: Totals = Totals()
    warm: bool = False
    maintenance: tuple[SlotChange, ...] = ()
    cost_by_term: dict[str, float] = {}
    moves: tuple[Move, ...] = ()
    why_cancelled: dict[str, str] = {}
    conflicts: tuple[str, ...] = ()
    proposal: int | None = None
    """In advise mode, the proposal that was accepted, by whom and when."""
    accepted_by: str | None = None
    accepted_at: datetime | None = None


class ProposedMove(Move, frozen=True):
    """Its `flights` are all whose tail, time or cancellation it publishes."""

    id: str
    changes_plan: bool
    """False for the move that only publishes what follows from the facts."""


class PlanProposed(Struct, frozen=True):
    """It replaces the proposal before. One without moves withdraws that."""

    carrier: str
    fleet: str
    proposal: int
    revision: int
    """The one that it would follow."""
    caused_by: tuple[str, ...]
    status: Status
    cost: float
    lower_bound: float
    hold_cost: float
    solve_seconds: float
    changes: tuple[Change, ...]
    moves: tuple[ProposedMove, ...]
    expires: datetime | None
    """When the first flight that it gives to another aircraft is due out."""
    totals: Totals = Totals()
    why_cancelled: dict[str, str] = {}
    conflicts: tuple[str, ...] = ()


class DeadLetter(Struct, frozen=True):
    """An event that could not be used. A large one comes in `parts` letters, to be joined in order."""

    reason: str
    origin: str
    headers: dict[str, str]
    preview: str
    original_base64: bytes
    part: int = 1
    parts: int = 1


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
