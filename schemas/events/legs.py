"""The events on a flight that airline messages bring beyond delays, movements and decisions."""

from typing import Annotated, Literal

from msgspec import Meta

from schemas.errors import InputError
from schemas.model.designators import LegKey, Report
from schemas.values import Name, Record, Time, iso


class OnFlight(Record, frozen=True, kw_only=True):
    """An event on a flight, which `leg` can name by its number."""

    leg: LegKey | None = None
    report: Report | None = None


class FlightExpected(OnFlight, frozen=True):
    """An estimate of when it will be on its stand. Another `station` than its destination is a diversion."""

    carrier: Name
    flight: Name
    arrival: Time
    tail: Name | None = None
    station: Name | None = None
    airborne: bool = False
    """It has left, whether or not that was reported."""

    def __post_init__(self) -> None:
        self._to_utc("arrival")
        self._as_station_codes("station")


class FlightHeld(OnFlight, frozen=True):
    """A delay of unknown length. The flight is not planned to leave before the next update on it is due."""

    carrier: Name
    flight: Name
    next_update: Time
    tail: Name | None = None

    def __post_init__(self) -> None:
        self._to_utc("next_update")


class FlightReturned(OnFlight, frozen=True):
    """It is back on a stand at its origin, which undoes its departure."""

    carrier: Name
    flight: Name
    at: Time
    tail: Name | None = None

    def __post_init__(self) -> None:
        self._to_utc("at")


class FlightReinstated(OnFlight, frozen=True):
    """Withdraws a cancellation."""

    carrier: Name
    flight: Name
    tail: Name | None = None


class FlightAmended(OnFlight, frozen=True):
    """A new flight number, aircraft type or registration. With none of them it changes nothing."""

    carrier: Name
    flight: Name
    tail: Name | None = None
    number: Name | None = None
    type: Name | None = None


class ScheduledLeg(Record, frozen=True):
    """One leg of a dated flight."""

    origin: Name
    destination: Name
    departure: Time
    arrival: Time
    tail: Name | None = None
    type: Name | None = None

    def __post_init__(self) -> None:
        self._to_utc("departure", "arrival")
        self._as_station_codes("origin", "destination")
        if self.arrival <= self.departure:
            raise InputError(f"the leg from {self.origin} lands at {iso(self.arrival)}, which is not after it leaves")


class FlightScheduled(OnFlight, frozen=True):
    """One dated flight's legs. `times` moves legs that exist; the others also add legs, and cancel those left out."""

    carrier: Name
    flight: Name
    action: Literal["new", "replace", "route", "times"]
    legs: Annotated[tuple[ScheduledLeg, ...], Meta(min_length=1, max_length=20)]


class AircraftRegistered(Record, frozen=True):
    """A placeholder `tail` takes its real name."""

    carrier: Name
    tail: Name
    registration: Name


Progress = FlightExpected | FlightHeld | FlightReturned | FlightReinstated
