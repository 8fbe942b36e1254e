"""What is stored about a fleet on a route network."""

from datetime import datetime
from functools import cached_property

from msgspec import Struct

from optimizer.network.instance import Instance
from schemas.problem import Aircraft, Closure, Costs, Flight, Problem, Rules
from schemas.values import LONG_AGO
from streams.core.fleet import Fleet, Shown


class FlightState(Struct, omit_defaults=True):
    flight: Flight
    """The schedule, with the newest `earliest` and `assigned`."""
    stamps: dict[str, datetime] = {}
    """For each kind of word on the flight, the time of the newest."""
    revised: Shown | None = None
    not_before: datetime = LONG_AGO
    """The `now` of the schedule that brought it."""
    cancelled: bool = False
    """By the airline. One that a plan cancels is only left out of the rotations, and can come back."""
    departed: datetime | None = None
    arrived: datetime | None = None
    diverted_to: str | None = None

    @property
    def shown(self) -> Shown:
        return self.revised or Shown(self.flight.tail, self.flight.departure)

    @property
    def first(self) -> datetime:
        return max(self.flight.departure, self.flight.earliest or LONG_AGO, self.not_before)


class Stop(Struct, frozen=True, array_like=True):
    time: datetime
    station: str


class TailState(Struct, omit_defaults=True):
    stated: Aircraft
    """As the newest schedule gave it."""
    stated_at: datetime
    start: Stop
    """Where and when it is ready for the first flight of `rotation`."""
    home: Stop
    """Where the schedule leaves it, as far as flights that are no longer in the state go."""
    rotation: list[str] = []
    grounded: tuple[datetime, datetime] | None = None
    """When the grounding became known, and when it ends."""


class KnownClosure(Struct, frozen=True, array_like=True):
    """A closure holds back only the flights that had not left when it became known."""

    known: datetime
    closure: Closure


class Memo:
    """The last problem made from the fleet, kept to save work. It is not stored."""

    problem: Problem | None = None
    instance: Instance | None = None
    key: object = None


class NetworkFleet(Fleet, tag="network", kw_only=True):
    rules: Rules = Rules()
    costs: Costs = Costs()
    terms_at: datetime = LONG_AGO
    tails: dict[str, TailState] = {}
    flights: dict[str, FlightState] = {}
    closures: list[KnownClosure] = []
    retired_before: datetime = LONG_AGO
    worsened: bool = False
    """Whether bad news has asked for the solve that is due. Good news alone reopens no provisional swap."""
    misses: int = 0
    """Answers in a row that events overtook too far to be used."""

    @cached_property
    def memo(self) -> Memo:
        return Memo()

    def holder(self, name: str) -> str | None:
        """The tail whose rotation has the flight."""
        state = self.flights[name]
        likely = self.tails.get(state.shown.tail or "")
        if likely is not None and name in likely.rotation:
            return state.shown.tail
        return next((tail for tail, plane in self.tails.items() if name in plane.rotation), None)

    def release(self, name: str) -> set[str]:
        """Take the flight out of its rotation, and return the tail that had it, if any."""
        tail = self.holder(name)
        if tail is None:
            return set()
        self.tails[tail].rotation.remove(name)
        return {tail}
