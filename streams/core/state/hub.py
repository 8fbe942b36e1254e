"""What is known of a fleet that flies round trips from one base."""

from datetime import datetime, timedelta

from msgspec import Struct

from schemas.hub.problem import Criterion
from schemas.values import LONG_AGO
from streams.core.state.fleet import Fleet, PublishedLeg


class TripState(Struct, omit_defaults=True):
    """The lists have an entry for each of the fleet's tails, in order. Times in them are seconds after `origin`."""

    origin: datetime
    service: list[int]
    release: list[int]
    planned: int | None = None
    delays: dict[str, tuple[datetime, datetime]] = {}
    """By tail: when the newest update on its release came, and the release that it gave."""
    timestamps: dict[str, datetime] = {}
    """For each other type of update on the flight, the time of the newest."""
    published: PublishedLeg = PublishedLeg(None, None)
    assigned: str | None = None
    cancelled: bool = False
    departed: datetime | None = None
    arrived: datetime | None = None

    def at(self, seconds: int) -> datetime:
        """That long after its origin."""
        return self.origin + timedelta(seconds=seconds)

    @property
    def scheduled(self) -> datetime:
        """Its planned start, or else its first release."""
        return self.at(min(self.release) if self.planned is None else self.planned)


class HubTail(Struct, omit_defaults=True):
    """An aircraft, its trips in order, and how many it must and may fly."""

    number: int
    rotation: list[str] = []
    fewest: int = 0
    most: int | None = None
    retired: int = 0
    """Its flights since the fleet's `start` that have left the state. They still count for `fewest` and `most`."""
    grounded: tuple[datetime, datetime] | None = None
    """When the grounding became known, and when it ends."""


class HubFleet(Fleet, tag="hub", kw_only=True):
    """A fleet that flies round trips."""

    start: datetime = LONG_AGO
    """What the makespan and the counts of flights are measured from."""
    criterion: Criterion = "makespan"
    gap: float = 0.01
    time_limit: float = 1
    freeze: float = 0
    terms_at: datetime = LONG_AGO
    tails: dict[str, HubTail] = {}
    flights: dict[str, TripState] = {}
    retired: list[str] = []
    """The latest flights of the schedule at `start` that have left the state, which it must not bring back."""
    retired_before: datetime = LONG_AGO

    def released(self, trip: TripState, tail: str) -> datetime:
        """The earliest that the tail can start the flight, as far as the flight itself goes."""
        time = trip.at(trip.release[self.tails[tail].number])
        if tail in trip.delays:
            time = max(time, trip.delays[tail][1])
        return time if self.criterion == "makespan" else max(time, trip.scheduled)

    def holder(self, name: str) -> str | None:
        """The tail whose rotation has the trip."""
        return next((tail for tail, plane in self.tails.items() if name in plane.rotation), None)
