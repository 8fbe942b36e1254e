"""The events by which a rule arrives or is withdrawn."""

from msgspec import UNSET, UnsetType

from schemas.errors import InputError
from schemas.rules import Capacities, Curfews, DelaySteps, Maintenance
from schemas.values import Count, Minutes, Name, Price, Record, Time


class Update(Record, frozen=True):
    """A field that is left out stays as it is, and one that is null, false or empty is withdrawn."""

    carrier: Name

    def stated(self) -> dict[str, object]:
        """The fields after the one that names what is updated."""
        return {field: value for field in self.__struct_fields__[2:] if (value := getattr(self, field)) is not UNSET}

    def __post_init__(self) -> None:
        if not self.stated():
            raise InputError(f"it updates nothing; give any of {', '.join(self.__struct_fields__[2:])}")


class FlightUpdated(Update, frozen=True):
    flight: Name
    assigned: Name | UnsetType | None = UNSET
    fixed: Time | UnsetType | None = UNSET
    must_fly: bool | UnsetType | None = UNSET
    continues: Name | UnsetType | None = UNSET
    turn: Minutes | UnsetType | None = UNSET
    type: Name | UnsetType | None = UNSET
    passengers: Count | UnsetType | None = UNSET
    delay_minute: Price | UnsetType | None = UNSET
    delay_steps: DelaySteps | UnsetType | None = UNSET
    cancel_cost: Price | UnsetType | None = UNSET


class AircraftUpdated(Update, frozen=True):
    tail: Name
    end_station: Name | UnsetType | None = UNSET
    until: Time | UnsetType | None = UNSET
    type: Name | UnsetType | None = UNSET
    seats: Count | UnsetType | None = UNSET
    banned_stations: tuple[Name, ...] | UnsetType | None = UNSET
    banned_flights: tuple[Name, ...] | UnsetType | None = UNSET
    minutes_left: Minutes | UnsetType | None = UNSET
    spare: bool | UnsetType | None = UNSET


class AirportUpdated(Record, frozen=True):
    """Each list that is given replaces the station's. Without `fleet` it holds for each of the carrier's fleets."""

    carrier: Name
    station: Name
    fleet: Name | None = None
    curfews: Curfews | None = None
    capacities: Capacities | None = None

    def __post_init__(self) -> None:
        self._spell("station")
        if self.curfews is None and self.capacities is None:
            raise InputError("it updates nothing; give `curfews` or `capacities`, empty to withdraw them")
        if any(rule.station != self.station for rules in (self.curfews, self.capacities) for rule in rules or ()):
            raise InputError(f"every curfew and capacity in it must be for {self.station}")


class AirportReopened(Record, frozen=True):
    """Ends the closures that hold at that time."""

    carrier: Name
    station: Name
    at: Time

    def __post_init__(self) -> None:
        self._settle("at")
        self._spell("station")


class MaintenanceScheduled(Maintenance, frozen=True):
    carrier: Name


class MaintenanceCancelled(Record, frozen=True):
    carrier: Name
    id: Name
