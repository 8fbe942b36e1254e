"""A fleet's flights by flight number."""

from collections import defaultdict

from schemas.model.designators import Designator, designator
from schemas.model.problem import Flight
from streams.core.network.state import NetworkFleet, Numbers


def number_of(flight: Flight) -> Designator | None:
    return designator(flight.number or flight.id, whole=False)


def numbers_of(fleet: NetworkFleet) -> Numbers:
    """It is built when first needed. Whatever adds, drops or renumbers a flight must clear `memo.numbers`."""
    if fleet.memo.numbers is None:
        names: dict[tuple[int, str], list[str]] = defaultdict(list)
        flights = [state.flight for state in fleet.flights.values() if not state.slot and not state.added]
        for flight in flights:
            if number := number_of(flight):
                names[number.number, number.suffix].append(flight.id)
        fleet.memo.numbers = Numbers(dict(names), min((flight.departure for flight in flights), default=None))
    return fleet.memo.numbers
