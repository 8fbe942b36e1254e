"""What events say: the data of each type, in and out."""

from datetime import datetime

from msgspec import Struct

from schemas.errors import InputError
from schemas.hub.events import TripsLoaded
from schemas.plan import Status, Totals
from schemas.problem import Aircraft, Closure, Costs, Flights, Maintenance, Rules, distinct, refuse_unsupported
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
    more: bool = False
    """Another part follows at once, so this one starts no solve."""

    def __post_init__(self) -> None:
        self._settle("now")
        refuse_unsupported(self.costs, self.aircraft, self.maintenance)
        distinct("aircraft", "tail", self.aircraft)
        distinct("flights", "id", self.flights)


class FlightDelayed(Record, frozen=True):
    carrier: Name
    flight: Name
    earliest: Time | None = None
    delay_minutes: Minutes | None = None
    """From the schedule, never from an earlier delay."""
    code: Name | int | None = None
    tail: Name | None = None
    """In a fleet of round trips, the one aircraft that it holds for."""

    def __post_init__(self) -> None:
        self._settle("earliest")
        if self.earliest is None and self.delay_minutes is None:
            raise InputError("a delay needs `earliest` or `delay_minutes`")


class Movement(Record, frozen=True):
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


class FlightCancelled(Record, frozen=True):
    carrier: Name
    flight: Name
    tail: Name | None = None


class FlightAssigned(Record, frozen=True):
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
Incoming = Schedule | FlightNews | AircraftGrounded | AirportClosed


class Change(Struct, frozen=True, omit_defaults=True):
    """A cancelled flight has no tail and no departure."""

    flight: str
    tail: str | None
    previous_tail: str | None
    departure: datetime | None
    cancelled: bool
    departed: bool = False
    """The flight has left: this records what happened, and asks for nothing."""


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
    "tailswap.aircraft.grounded": AircraftGrounded,
    "tailswap.airport.closed": AirportClosed,
}
TYPE_NAMES: dict[type, str] = {kind: name for name, kind in INCOMING.items()} | {
    PlanRevised: "tailswap.plan.revised",
    DeadLetter: "tailswap.event.rejected",
}
