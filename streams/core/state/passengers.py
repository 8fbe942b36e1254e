"""What is known of a carrier's passengers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import cached_property
from zlib import crc32

from msgspec import Struct

from schemas.events.passengers import TransfersReported
from schemas.model.itineraries import Itinerary, Journey
from schemas.model.plan import PassengerGroup

Groups = tuple[PassengerGroup, ...]
PARTS = 256
"""Itineraries are stored in so many rows, by first flight, so that a checkpoint writes only those that changed."""


class ItineraryState(Struct, frozen=True, omit_defaults=True):
    """An itinerary, and how its people travel. It is replaced whole."""

    stated: Itinerary
    timestamp: datetime
    fleet: str
    """Whose revisions list it: that of its first flight."""
    journey: Journey
    """As its flights were scheduled when it came."""
    groups: Groups | None = None
    """The plan in force, with the flights that are flown, where that is not as booked."""
    is_published: bool = True
    """False if an update has changed the `groups` since a revision listed them."""
    cancelled: bool = False
    changes: int = 0
    """How many revisions have rebooked any of its people."""

    @property
    def in_force(self) -> Groups:
        return self.groups or (PassengerGroup(self.stated.count, self.stated.flights),)

    @property
    def flights(self) -> set[str]:
        """All that it rests on."""
        return set(self.stated.flights).union(*(group.flights + group.flown for group in self.groups or ()))

    @property
    def part(self) -> int:
        return crc32((self.stated.flights or (self.stated.id,))[0].encode()) % PARTS


class PastFlight(Struct, frozen=True, array_like=True):
    """One that has left the state. It has no times if it did not fly."""

    origin: str
    destination: str
    scheduled: datetime
    due: datetime
    departure: datetime | None
    arrival: datetime | None
    station: str


class TransferReport(Struct, frozen=True, array_like=True):
    """One part of a PTM: routes, each with its people."""

    timestamp: datetime
    routes: tuple[tuple[tuple[str, ...], int], ...]


class Transferring(TransfersReported, frozen=True):
    """A report whose flights are found: `flight` is the inbound leg, and each route has its people."""

    routes: tuple[tuple[tuple[str, ...], int], ...] = ()


class _Index:
    def __init__(self) -> None:
        self.aboard: dict[str, set[str]] = defaultdict(set)
        self.parts: dict[int, set[str]] = defaultdict(set)
        self.unpublished: set[str] = set()
        self.unseen: dict[object, set[str]] = {}
        self.unsaved: set[int] = set()

    def note(self, state: ItineraryState, *, comes: bool) -> None:
        name = state.stated.id
        for flight in state.flights:
            (self.aboard[flight].add if comes else self.aboard[flight].discard)(name)
            if not self.aboard[flight]:
                del self.aboard[flight]
        (self.parts[state.part].add if comes else self.parts[state.part].discard)(name)
        (self.unpublished.add if comes and not state.is_published else self.unpublished.discard)(name)


class Passengers(Struct, omit_defaults=True, dict=True):
    """Change `itineraries` only through its methods."""

    itineraries: dict[str, ItineraryState] = {}
    fleet: str = ""
    """Whose schedule last brought itineraries. Its rules and prices for passengers hold for the carrier."""
    past: dict[str, PastFlight] = {}
    transfers: dict[str, dict[int, TransferReport]] = {}
    """By inbound flight and part."""
    unsolved: bool = False
    """Itineraries have changed in a part that started no solve."""

    @cached_property
    def _index(self) -> _Index:
        index = _Index()
        for state in self.itineraries.values():
            index.note(state, comes=True)
        return index

    def put(self, name: str, state: ItineraryState | None) -> None:
        """None drops it."""
        index = self._index
        for own, comes in ((self.itineraries.pop(name, None), False), (state, True)):
            if own:
                index.note(own, comes=comes)
                index.unsaved.add(own.part)
        if state:
            self.itineraries[name] = state
        for unseen in index.unseen.values():
            unseen.add(name)

    def aboard(self, flights: Iterable[str]) -> set[str]:
        """The itineraries that are booked on any of them, or have a group there."""
        return set().union(*filter(None, map(self._index.aboard.get, flights)))

    def booked_on(self, flight: str) -> int:
        """How many people the airline has booked on it."""
        states = map(self.itineraries.__getitem__, self._index.aboard.get(flight, ()))
        return sum(own.stated.count for own in states if not own.cancelled and flight in own.stated.flights)

    @property
    def unpublished(self) -> set[str]:
        return self._index.unpublished

    def changes_for(self, reader: object) -> set[str] | None:
        """Since that reader last asked. None means that any may have. Only the latest reader is remembered."""
        changed, self._index.unseen = self._index.unseen.get(reader), {reader: set()}
        return changed

    def parts_to_save(self) -> set[int]:
        """Those that have changed since this was last asked."""
        unsaved, self._index.unsaved = self._index.unsaved, set()
        return unsaved

    def of_part(self, number: int) -> Iterator[ItineraryState]:
        """In order of id."""
        return map(self.itineraries.__getitem__, sorted(self._index.parts.get(number, ())))
