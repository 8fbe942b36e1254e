"""When the flight of a row is due, and when it moved."""

from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

from schemas.errors import InputError, quoted
from schemas.formats.tables.cells import Conventions, Row, cleaned
from schemas.model.designators import TAXI_IN, TAXI_OUT
from schemas.parsers.dates import Written, read_duration, read_written
from schemas.stations import local_zone, zone_name
from schemas.values import MINUTE

EARLY = timedelta(hours=3)
"""A time without a date lies at most so long before the one that it is the news of."""
_DAY = timedelta(1)
_TAXIING = 75
"""Minutes by which a duration may differ from the times, as it may count only those in the air."""


def has_timestamps(conventions: Conventions) -> bool:
    """Whether the column of dates holds moments, as some exports have it, and not days."""
    table = conventions.table
    for text in filter(None, map(cleaned, table.values[table.places["date"]] if "date" in table.places else ())):
        try:
            if read_written(text, conventions.order).clock:
                return True
        except InputError:
            continue
    return False


class Days(NamedTuple):
    """A row's date, which `--date` picks by, and the day on which its time of departure is read off the clock."""

    stated: date | None
    clock: date | None


def days_of(row: Row, origin: str | None, *, timestamps: bool) -> Days:
    """They differ where a local date stands beside a time in UTC, or the reverse."""
    stated, clock = row.day("date"), row.written("departure")
    if not stated or not clock or clock.day or clock.clock is None:
        return Days(day := stated or (clock.day if clock else None), day)
    if not timestamps and (row.zones["date"] == row.zones["departure"] or not row.states_zone("date")):
        return Days(stated, stated)
    zone = clock.zone or row.zone("departure", origin)
    times = {day: clock.on(day, zone) for day in (stated, stated - _DAY, stated + _DAY)}
    if timestamps and (written := row.written("date")):
        return Days(day := _day_of_moment(written, times, zone, origin), day)
    there = row.zone("date", origin)
    return Days(stated, next((day for day, at in times.items() if at.astimezone(there).date() == stated), stated))


def _day_of_moment(written: Written, times: dict[date, datetime], zone: tzinfo, origin: str | None) -> date:
    """`times` has the departure on each day that can be meant, the written one first."""
    moment = written.on(stated := next(iter(times)), UTC)
    nearest = min(times, key=lambda day: abs(times[day] - moment))
    if times[nearest] == moment or not written.zone:
        return nearest if times[nearest] == moment else stated
    there = moment.astimezone(local_zone(origin)) if origin and zone_name(origin) else moment
    if there.time() == time():  # a day, as the moment at which it begins
        return there.date()
    return nearest if abs(times[nearest] - moment) < EARLY else moment.astimezone(zone).date()


class Arrival(NamedTuple):
    """When a flight is due in."""

    time: datetime
    by_duration: bool = False
    """The row's own time was midnight, which stood for none."""
    doubtful: bool = False
    """It is at midnight, and no duration bears that out."""


def arrival_of(row: Row, destination: str, day: date, departure: datetime) -> Arrival:
    """By its time, by its duration, or by both if they agree."""
    readings, written = _durations(row), row.written("arrival")
    if written is None and readings:
        return Arrival(departure + readings[0] * MINUTE)
    row.required("arrival" if row.has("arrival") else "duration")
    after = None if row.text("arrival_date") else departure
    arrival = row.moment("arrival", destination, row.day("arrival_date") or day, after)
    if arrival is None or written is None:
        raise row.error("duration", f"{quoted(row.required('duration'))} is not a duration like 1:40")
    midnight, minutes = not written.clock, (arrival - departure) / MINUTE
    if not readings or any(abs(reading - minutes) <= _TAXIING for reading in readings):
        return Arrival(arrival, doubtful=midnight and not readings)
    if midnight:
        return Arrival(departure + readings[0] * MINUTE, by_duration=True)
    raise row.error(
        "duration",
        f"{quoted(row.required('duration'))} does not fit the {minutes:.0f} minutes from {row.text('departure')} to "
        f"{row.text('arrival')}; check --zone, or give --columns 'duration=-' if the times are right",
    )


def _durations(row: Row) -> list[int]:
    """In minutes, the likeliest first. A bare number may be minutes, hours, `hhmm`, seconds or days."""
    if not (text := row.text("duration")):
        return []
    if (minutes := read_duration(text)) is not None:
        return [minutes] * (minutes > 0)
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return []
    if not 0 < number < 10**6:
        return []
    readings = [number, 60 * number, 60 * (number // 100) + number % 100, number / 60, 1440 * number]
    likely = [readings[2]] * (text[0] == "0" and text.isdigit()) + [
        minutes for minutes in readings if 15 <= minutes <= 1440
    ]
    return [round(minutes) for minutes in likely]


def movements_of(
    row: Row, origin: str | None, destination: str | None, day: date | None, due: datetime | None
) -> tuple[datetime | None, datetime | None]:
    """When it left its stand and reached the next, as far as the row says."""
    after = due - EARLY if due else None
    left = row.moment("departed", origin, day, after)
    if left is None and (take_off := row.moment("take_off", origin, day, after)):
        left = take_off - TAXI_OUT
    arrived = row.moment("arrived", destination, day, left or after)
    if arrived is None and (touchdown := row.moment("touchdown", destination, day, left or after)):
        arrived = touchdown + TAXI_IN
    if left and arrived and arrived <= left:
        raise InputError(f"line {row.line}: its actual arrival is not after its actual departure")
    return left, arrived
