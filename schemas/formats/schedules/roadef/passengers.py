"""The challenge's bookings as itineraries, at its prices."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from schemas.errors import InputError, quoted
from schemas.formats.schedules.roadef.files import HOUR, Dated, Files, in_groups, moment, number
from schemas.model.itineraries import MAX_FLIGHTS_OF_GROUP, Downgrades, Itinerary, Journey, Payment
from schemas.parsers.text import naming
from schemas.values import CABINS, MINUTE, Cabin

LETTERS: dict[str, Cabin] = dict(zip("FBE", CABINS, strict=True))
_CONNECTION = 30 * MINUTE
_LENGTHS, _MEAL_AFTER, _COMPENSATION = (120, 270), (120, 180, 240), (250, 400, 600)
_MEAL, _HOTEL, _HOTEL_AFTER = 15, 60, 300
_LATEST, _LATEST_INTERCONTINENTAL = 18 * HOUR, 36 * HOUR
Leg = tuple[Dated, str]
"""With the letter of its cabin."""


class Booking(NamedTuple):
    """A line of itineraries.csv."""

    head: str
    """Its number, direction and price, as they are written."""
    people: int
    behind: Sequence[Leg]
    """The legs that it has taken before the window."""
    itinerary: Itinerary | None
    """What is left to decide, if anything is."""


class Tariffs:
    """Lines 2 to 5 and 7 of config.csv, and the type of each route."""

    def __init__(self, files: Files) -> None:
        with naming("config.csv"):
            if len(files.config) < 7 or len(files.config[6]) != 3:
                raise InputError("it needs three weights on line 7")
            self.weights = [number(cell) for cell in files.config[6]]
            self.delay, self.outbound, self.inbound, self._downgrades = (
                {
                    "".join(group[:-1]): self.weights[1] * number(group[-1])
                    for group in in_groups(files.config[line], f"line {line + 1} needs groups of {size}", size)
                }
                for line, size in enumerate((3, 3, 3, 4), 1)
            )
        self._kinds = {(origin, destination): kind for origin, destination, _, kind in files.routes()}
        self._regions: dict[str, set[str]] = {}
        for flight in (flight for flight in files.flights if self.kind(flight) != "I"):
            one, other = (self._regions.setdefault(at, {at}) for at in (flight.origin, flight.destination))
            if one is not other:
                self._regions.update(dict.fromkeys(one | other, one | other))

    def kind(self, flight: Dated) -> str:
        """`D`, `C`, `I` or `P`."""
        return self._kinds.get((flight.origin, flight.destination), "")

    def downgrades(self, flight: Dated) -> Downgrades:
        return Downgrades(*(self._downgrades.get(pair + self.kind(flight), 0) for pair in ("FB", "FE", "BE")))

    def is_intercontinental(self, origin: str, destination: str) -> bool:
        """Whether every way between them has such a leg."""
        return destination not in self._regions.get(origin, {origin})


def read_bookings(files: Files, tariffs: Tariffs, left: Mapping[str, datetime]) -> tuple[list[Booking], float]:
    """Also what those cost who have taken all their legs. `left` are the flights that left before the window."""
    flights, paid = {(flight.number, flight.date): flight for flight in files.flights}, list[float]()

    def booking(*cells: str) -> Booking:
        fault = "it needs a number, A or R, a price and a count, and then groups of three: flight, date, cabin"
        if len(cells) < 7 or cells[1] not in ("A", "R"):
            raise InputError(fault)
        legs = []
        for name, date, cabin in in_groups(cells[4:], fault, 3):
            if (name, moment(date)) not in flights or cabin not in LETTERS:
                raise InputError(f"the flight {quoted(name)} of {date}, or the cabin {quoted(cabin)}, is unknown")
            legs.append((flights[name, moment(date)], cabin))
        people, behind = int(number(cells[3])), _behind(legs, left)
        itinerary = _itinerary(cells, legs, len(behind), tariffs, left) if people else None
        if itinerary and len(behind) == len(legs):
            late = (left[legs[-1][0].id] - legs[-1][0].departure) // MINUTE
            care = sum(payment.amount for payment in itinerary.care if late >= payment.late)
            paid.append(people * (late * (itinerary.passenger_minute or 0) + care))
        return Booking(" ".join(cells[:3]), people, behind, itinerary if len(behind) < len(legs) else None)

    return files.lines("itineraries.csv", booking), sum(paid)


def _behind(legs: Sequence[Leg], left: Mapping[str, datetime]) -> list[Leg]:
    behind: list[Leg] = []
    for flight, cabin in legs:
        if flight.id not in left or (behind and left[flight.id] < _lands(behind[-1][0], left) + _CONNECTION):
            break
        behind.append((flight, cabin))
    return behind


def _lands(flight: Dated, left: Mapping[str, datetime]) -> datetime:
    return left[flight.id] + (flight.arrival - flight.departure)


def _itinerary(
    cells: Sequence[str], legs: Sequence[Leg], flown: int, tariffs: Tariffs, left: Mapping[str, datetime]
) -> Itinerary:
    """Care is also paid for a stranded passenger in a problem, and not in the challenge, so it is taken off."""
    flights, letters = [flight for flight, _ in legs], [cabin for _, cabin in legs]
    first, last, ahead, weight = flights[0], flights[-1], flights[flown:], tariffs.weights[0]
    best, kinds = min(letters, key="FBE".index), set(map(tariffs.kind, flights))
    rate = best + next((kind for kind in "IC" if kind in kinds), "D")
    band = sum(sum((f.arrival - f.departure) // MINUTE for f in flights) >= least for least in _LENGTHS)
    is_outbound = cells[1] == "A" and not flown
    stranded = weight * (number(cells[2]) + _COMPENSATION[band] - _MEAL - _HOTEL)
    stranded += (tariffs.outbound if is_outbound else tariffs.inbound).get(rate, 0)
    start = (flights[flown - 1].destination, _lands(flights[flown - 1], left) + _CONNECTION) if flown else None
    journey = Journey(*(start or (first.origin, first.departure)), last.destination, last.arrival, min(flown, 3))
    stations = [journey.origin, *(flight.destination for flight in ahead)]
    is_whole = len(flights) <= MAX_FLIGHTS_OF_GROUP and left.keys().isdisjoint(flight.id for flight in ahead)
    is_whole &= all(flight.origin == at for flight, (at, _) in zip(ahead, pairwise(stations), strict=True))
    latest = _LATEST_INTERCONTINENTAL if tariffs.is_intercontinental(first.origin, last.destination) else _LATEST
    return Itinerary(
        cells[0],
        tuple(flight.id for flight in ahead) if is_whole else (),
        int(number(cells[3])),
        passenger_minute=tariffs.delay.get(rate, 0),
        rebooked=0,
        stranded=stranded,
        care=(Payment(_MEAL_AFTER[band] + 1, weight * _MEAL), Payment(_HOTEL_AFTER + 1, weight * _HOTEL)),
        cabins=tuple(LETTERS[letter] for letter in (letters if is_whole and ahead else [best])),
        latest=last.arrival + latest if is_outbound else None,
        journey=journey if flown or not is_whole else None,
    )
