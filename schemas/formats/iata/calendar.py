"""Messages give a day without its month, and a time without its day. This fills them in."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta

from schemas.errors import InputError, quoted
from schemas.parsers.dates import MONTHS, full_year, month_of

DAY = timedelta(1)
DATE = r"\d\d?(?:[A-Z]{3}(?:\d\d)?)?"


def read_day(text: str, near: date | None) -> date:
    """Of `DD`, `DDMMM` or `DDMMMYY`: the date nearest to `near` that exists."""
    found = re.fullmatch(r"(\d\d?)(?:([A-Z]{3})(\d\d)?)?", text)
    if not found:
        raise InputError(f"{quoted(text)} is not a date like 14MAR27")
    day, month = int(found[1]), found[2] and month_of(found[2])
    if not 1 <= day <= 31:
        raise InputError(f"{quoted(text)} is not a day of the month")
    if found[3]:
        months = [(full_year(int(found[3])), int(month))]
    elif near is None:
        lacks = "year" if month else "month or year"
        raise InputError(f"the date {quoted(text)} has no {lacks}; give --at TIME, when the message was sent")
    elif month:
        months = [(near.year + step, int(month)) for step in (1, 0, -1)]
    else:
        months = [(count // 12, count % 12 + 1) for count in (near.year * 12 + near.month - step for step in range(3))]
    dates = []
    for year, number in months:
        with suppress(ValueError):
            dates.append(date(year, number, day))
    if not dates:
        raise InputError(f"there is no such date as {quoted(text)}")
    return min(dates, key=lambda found: abs(found - (near or found)))


def write_day(day: date) -> str:
    """Like 14MAY30."""
    return f"{day.day:02}{MONTHS[day.month - 1]}{day.year % 100:02}"


def read_clock(text: str) -> timedelta:
    """`HHMM`, where 2400 is the end of the day."""
    if not re.fullmatch(r"(?:[01][0-9]|2[0-3])[0-5][0-9]|2400", text):
        raise InputError(f"{quoted(text)} is not a time like 0930")
    return timedelta(hours=int(text[:2]), minutes=int(text[2:]))


def midnight(day: date) -> datetime:
    """The start of the day in UTC."""
    return datetime.combine(day, time(), UTC)


def dated_time(text: str, near: date) -> datetime:
    """`DDHHMM`."""
    return midnight(read_day(text[:2], near)) + read_clock(text[2:])


def first_from(clock: timedelta, start: datetime) -> datetime:
    """The first time from `start` on at which the clock shows that."""
    return start + (midnight(start.date()) + clock - start) % DAY
