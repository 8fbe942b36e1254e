"""Expands an SSIM file's periods of operation to the dated legs of a range of days."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from schemas.errors import InputError
from schemas.formats.iata.calendar import DAY, midnight
from schemas.formats.schedules.day import FleetDay
from schemas.formats.schedules.lines import Leg, fleets_of
from schemas.formats.schedules.ssim_records import Period, Records
from schemas.parsers.selection import Selection

MAX_LEGS = 1_000_000


def read_ssim(text: str, selection: Selection, most: int = MAX_LEGS) -> list[FleetDay]:
    """A fleet for each carrier and aircraft type. A flight is taken if its first leg leaves on a chosen day, in UTC."""
    file = Records(text, selection)
    flights: dict[tuple[str, str], list[Period]] = {}
    for period in file.periods:
        flights.setdefault((period.number, period.variation), []).append(period)
    itineraries = [sorted(periods, key=lambda period: period.sequence) for periods in flights.values()]
    for periods in itineraries:
        _join(periods)
    first, last = selection.days
    if sum(len(_candidates(p, first, last)) * len(p.weekdays) // 7 // p.weeks for p in file.periods) > most:
        raise InputError(f"it holds more than the limit of {most:,} dated legs; choose days with --from and --to")
    legs: dict[str, tuple[Leg, int]] = {}
    for periods in itineraries:
        for period in periods:
            leg = None
            for leg in _dated(period, periods[0], first, last):
                _add(legs, leg, period.line, file.faults)
            if leg is None:
                file.faults["left out a leg that operates on none of the days"] += 1
    for fault, count in file.faults.items():
        selection.on_note(f"note: {fault}" + f" ({count:,} times)" * (count > 1))
    if not legs:
        days = [day for period in file.periods for day in (period.first, period.last or period.first)]
        held = f"; it runs from {min(days)} to {max(days)}" if days else ""
        raise InputError(f"it has no flights{selection.asked()}{held}")
    return fleets_of(leg for leg, _ in legs.values())


def _add(legs: dict[str, tuple[Leg, int]], leg: Leg, line: int, faults: Counter[str]) -> None:
    """A second leg with the same id is a repeat, or else gets its time in its id."""
    if leg.id in legs and legs[leg.id][0].day != leg.day:
        leg.id += f"-{leg.departure:%H%M}"
    twin, first_line = legs.setdefault(leg.id, (leg, line))
    if twin is not leg:
        if (twin.departure, twin.arrival, twin.destination) == (leg.departure, leg.arrival, leg.destination):
            faults["left out a leg that is repeated"] += 1
        elif first_line == line or leg.id + f"-{leg.departure:%H%M}" in legs or twin.departure == leg.departure:
            raise InputError(f"line {line}: {leg.id} again, with other values than in line {first_line}")
        else:
            leg.id += f"-{leg.departure:%H%M}"
            legs[leg.id] = (leg, line)
            faults["a flight leaves one station twice in a UTC day"] += 1


def _join(periods: list[Period]) -> None:
    """Count a flight's later legs from the day of its first, and keep its aircraft on them."""
    for before, period in pairwise(periods):
        if period.sequence == before.sequence:
            period.shift = before.shift
            continue
        before.onward, before.layover = before.number, 0
        if not period.shift:
            period.shift = -((period.departure - before.arrival - DAY * (before.shift or 0)) // DAY)


def _candidates(period: Period, first: date, last: date) -> range:
    """The ordinals of the days in the period that can fall in the range, whatever the zone and the leg."""
    if period.last is None and last == date.max:
        raise InputError(f"line {period.line}: its period has no end; choose days with --from and --to")
    start = max(period.first.toordinal(), first.toordinal() - 2)
    return range(start, min((period.last or last).toordinal() + 2 * (not period.last), last.toordinal() + 2 + 9) + 1)


def _dated(period: Period, opening: Period, first: date, last: date) -> Iterator[Leg]:
    week_one = period.first.toordinal() - period.first.weekday()
    for ordinal in _candidates(period, first, last):
        if (ordinal - 1) % 7 in period.weekdays and (ordinal - week_one) // 7 % period.weeks == 0:
            start = midnight(date.fromordinal(ordinal))
            day = (start - DAY * ((period.shift or 0) - (opening.shift or 0)) + opening.departure).date()
            if first <= day <= last:
                departure = start + period.departure
                yield Leg(
                    f"{period.number}-{period.origin}-{departure.date()}",
                    *(period.carrier, f"{period.carrier}-{period.type}", period.origin, period.destination),
                    *(departure, start + period.arrival, period.number, day),
                    type=period.type,
                    configuration=period.configuration or None,
                    service=period.service.strip() or None,
                    onward=period.onward,
                    layover=period.layover,
                )
