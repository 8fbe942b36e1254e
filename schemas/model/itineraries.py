"""Passengers' itineraries. They are counts, and name nobody."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated

from msgspec import Meta

from schemas.errors import InputError, quoted
from schemas.model.duties import Route
from schemas.values import Minutes, Name, Price, Record, distinct

MAX_ITINERARIES, MAX_FLIGHTS_OF_GROUP, MAX_COUNT = 500_000, 4, 100_000


class Payment(Record, frozen=True):
    """It is owed for each passenger who arrives at least so late, or is stranded."""

    late: Minutes
    amount: Price


Payments = Annotated[tuple[Payment, ...], Meta(max_length=4)]


class Itinerary(Record, frozen=True):
    """So many people who are booked on the same flights."""

    id: Name
    flights: tuple[Name, ...]
    count: int
    passenger_minute: Price | None = None
    rebooked: Price | None = None
    stranded: Price | None = None
    care: Payments = ()
    compensation: Payments = ()

    def __post_init__(self) -> None:
        if not 1 <= self.count <= MAX_COUNT:
            raise InputError(f"itinerary {quoted(self.id)}: its `count` must be from 1 to {MAX_COUNT:,}")
        if not 1 <= len(set(self.flights)) == len(self.flights) <= MAX_FLIGHTS_OF_GROUP:
            raise InputError(f"itinerary {quoted(self.id)}: it needs 1 to {MAX_FLIGHTS_OF_GROUP} different flights")
        if any(payment.late < 1 for payment in (*self.care, *self.compensation)):
            raise InputError(f"itinerary {quoted(self.id)}: a payment's `late` must be at least 1 minute")


Itineraries = Annotated[tuple[Itinerary, ...], Meta(max_length=MAX_ITINERARIES)]


def validate_itineraries(itineraries: Sequence[Itinerary], flights: Mapping[str, Route]) -> None:
    """An overbooked flight or a connection that is too short is no error."""
    distinct("itineraries", "id", itineraries)
    for index, itinerary in enumerate(itineraries):
        cause = next(
            (f"names {quoted(n)}, which is not among the flights" for n in itinerary.flights if n not in flights), None
        )
        for before, after in () if cause else pairwise(itinerary.flights):
            if (lands := flights[before].destination) != (leaves := flights[after].origin):
                cause = f"comes to {lands} on {quoted(before)}, but {quoted(after)} leaves {leaves}"
        if cause:
            raise InputError(f"itineraries[{index}].flights: itinerary {quoted(itinerary.id)} {cause}")
