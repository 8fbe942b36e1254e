"""Dates and times as people write them. What could mean two things is refused, with the flag that settles it."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import Literal, NamedTuple
from unicodedata import normalize
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from schemas.errors import InputError, quoted
from schemas.stations import from_local, local_zone
from schemas.values import FIRST_YEAR, LAST_YEAR

DateOrder = Literal["dmy", "mdy"]
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
LOCAL = "local"
_MONTH = rf"(?P<month>{'|'.join(MONTHS)})[A-Z]{{0,6}}\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)(?![\d:])"
_WEEKDAY = re.compile(r"^(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?,? ")
_EITHER_WAY = re.compile(rf"(?P<one>\d\d?)(?P<mark>[-/.]) ?(?P<two>\d\d?)(?P=mark) ?{_YEAR}")
_DATES = (
    re.compile(r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)(?!\d)"),
    re.compile(r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)(?=$|[T ]|\d{4}(?:\d\d)?Z?$)"),
    re.compile(rf"(?P<day>\d\d?)(?:ST|ND|RD|TH|\.)?[-/ ]?{_MONTH}[-/, ]*{_YEAR}"),
    re.compile(rf"{_MONTH} (?P<day>\d\d?)(?:ST|ND|RD|TH)?,? {_YEAR}"),
    _EITHER_WAY,
)
_CLOCK = re.compile(
    r"(?:(?P<hour>\d\d?)(?:[:H]|(?<!^0)\.)(?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?P<part>[.,]\d+)?)?"
    r"|(?P<bare>\d\d?)(?= ?[AP]\.?M)|(?P<digits>\d{1,4}|\d{6})(?:\.0)?)"
    r" ?(?:(?P<half>[AP])\.?M\.?)? ?(?P<utc>Z|UTC|GMT)? ?(?P<offset>[+-]\d\d(?::?\d\d)?)? ?(?:\(?(?P<days>[+-]\d)\)?)?"
)
_SERIAL = re.compile(r"[3-6]\d{4}(?:[.,]\d+)?|0[.,]\d{3,}")
_UNIX = re.compile(r"(?:/DATE\()?(1\d{9}|2[01]\d{8})(?:(\d{3}){1,3}|\.\d+)?(?:\)/)?")
"""Seconds since 1970, or their thousandths and so on, for the years 2001 to 2039."""
_DOTTED_CLOCK = re.compile(r"([01]?\d|2[0-4])\.([0-5]\d)\.([0-5]\d)")
_DURATION = re.compile(
    r"(?:0 DAYS? )?(\d\d?):([0-5]\d)(?::\d\d(?:\.\d+)?)? ?H?"
    r"|(?:PT)?(?:(\d\d?) ?(?:H|HRS?|HOURS?) ?)?(?:(\d{1,4}) ?(?:M|MINS?|MINUTES)|(?<=[HRS ])([0-5]\d))?"
)
_SERIAL_ZERO = date(1899, 12, 30)


class Written(NamedTuple):
    """As much of a moment as a text gives."""

    day: date | None
    clock: timedelta | None = None
    zone: tzinfo | None = None
    days: int | None = None
    """A mark like `+1` after a clock time."""

    def on(self, day: date, zone: tzinfo) -> datetime:
        clock = datetime.combine(self.day or day, time()) + (self.clock or timedelta()) + timedelta(self.days or 0)
        return from_local(clock, self.zone or zone)


def zone_named(name: str, station: str | None = None) -> tzinfo:
    """`local` is the station's zone."""
    if name.lower() == LOCAL:
        if station is None:
            raise InputError("`local` fits only times at an airport; name a zone, such as Europe/Paris")
        return local_zone(station)
    try:
        return UTC if name.upper() in ("UTC", "Z", "GMT") else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"{quoted(name)} is not UTC, local, or a time zone like Europe/Paris") from None


def order_of(texts: Iterable[str]) -> DateOrder | None:
    """Whether day or month comes first, if a number above 12 shows it."""
    for text in texts:
        if (found := _EITHER_WAY.match(_plain(text))) and max(int(found["one"]), int(found["two"])) > 12:
            return "dmy" if int(found["one"]) > 12 else "mdy"
    return None


def read_time(text: str, order: DateOrder | None = None, zone: str | None = None) -> datetime:
    """A date with a time of day."""
    written = read_written(text, order)
    if written.day is None or written.clock is None:
        raise InputError(f"{quoted(text)} is not a valid time; write it like 2030-05-01T09:30:00Z")
    if written.zone is None and zone is None:
        raise InputError("the time has no zone; add Z or an offset such as +01:00, or give --zone")
    return written.on(written.day, written.zone or zone_named(zone or ""))


def read_date(text: str, order: DateOrder | None = None) -> date:
    """A date in any usual spelling."""
    if day := read_written(text, order).day:
        return day
    raise InputError(f"{quoted(text)} is not a date like 2030-05-01")


@lru_cache(maxsize=2**14)
def read_written(text: str, order: DateOrder | None = None) -> Written:
    """A date, a time of day, or both."""
    rest, day = _plain(text), None
    if _SERIAL.fullmatch(rest):  # as spreadsheets count: days, and their fractions
        days, seconds = divmod(round(float(rest.replace(",", ".")) * 1440) * 60, 86_400)
        return Written(
            _SERIAL_ZERO + timedelta(days) if days else None, None if rest.isdigit() else timedelta(0, seconds)
        )
    if found := _UNIX.fullmatch(rest):
        days, seconds = divmod(int(found[1]), 86_400)
        return Written(date(1970, 1, 1) + timedelta(days), timedelta(0, seconds), UTC)
    if found := next(filter(None, (pattern.match(rest) for pattern in _DATES)), None):
        day, rest = _date(found, text, order), re.sub(r"^(?:T|,? AT |[, _]+|-(?=\d\d\.))", "", rest[found.end() :])
        if not rest:
            return Written(day)
    if (found := _CLOCK.fullmatch(rest)) and (clock := _clock(found)) is not None:
        return Written(day, clock, _zone(found), int(found["days"]) if found["days"] else None)
    raise InputError(f"{quoted(text)} is not a valid time or date; write it like 2030-05-01T09:30:00Z")


def as_clock(text: str) -> str:
    """Where a time of day is due, `07.05.00` is one, and no date."""
    return text.replace(".", ":") if text[-3:-2] == "." and _DOTTED_CLOCK.fullmatch(text) else text


def read_duration(text: str) -> int | None:
    """The minutes of `1:40`, `1h 40m`, `PT1H40M` or `100 min`. A bare number could be in any unit, and gives none."""
    found = _DURATION.fullmatch(_plain(as_clock(text)))
    if not found or not any(found.groups()):
        return None
    return 60 * int(found[1] or found[3] or 0) + int(found[2] or found[4] or found[5] or 0)


def _plain(text: str) -> str:
    return _WEEKDAY.sub("", " ".join(normalize("NFKC", text[:80]).upper().replace("\N{MINUS SIGN}", "-").split()))


def _date(found: re.Match[str], text: str, order: DateOrder | None) -> date:
    year = full_year(int(found["year"])) if len(found["year"]) == 2 else int(found["year"])
    if found.re is _EITHER_WAY:
        day, month = int(found["one"]), int(found["two"])
        order = order or order_of([text]) or ("dmy" if day == month or found["mark"] == "." else None)
        if order is None:
            raise InputError(f"in {quoted(text)} either the day or the month comes first; give --date-order dmy or mdy")
        if order == "mdy":
            day, month = month, day
    else:
        day, month = int(found["day"]), int(found["month"]) if found["month"].isdigit() else month_of(found["month"])
    try:
        if FIRST_YEAR < year < LAST_YEAR:
            return date(year, month, day)
    except ValueError:
        pass
    raise InputError(f"{quoted(text)} gives no date: year {year}, month {month}, day {day}")


def full_year(two_digits: int) -> int:
    """Between 1971 and 2070."""
    return two_digits + (1900 if two_digits > 70 else 2000)


def month_of(name: str) -> int:
    """The number of a month like MAY."""
    if name not in MONTHS:
        raise InputError(f"{quoted(name)} is not a month")
    return MONTHS.index(name) + 1


def _clock(found: re.Match[str]) -> timedelta | None:
    if digits := found["digits"]:
        digits = digits.zfill(4).ljust(6, "0")
        hour, minute, second = int(digits[:2]), int(digits[2:4]), int(digits[4:])
    else:
        hour, minute, second = (int(part or 0) for part in (found["hour"] or found["bare"], *found.group(2, 3)))
    if found["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (found["half"] == "P")
    clock = timedelta(hours=hour, minutes=minute, seconds=second + bool((found["part"] or "").strip(".,0")))
    return clock if minute < 60 and second < 60 and clock <= timedelta(1) else None


def _zone(found: re.Match[str]) -> tzinfo | None:
    if not found["offset"]:
        return UTC if found["utc"] else None
    digits = found["offset"][1:].replace(":", "").ljust(4, "0")
    if int(digits[:2]) > 14 or int(digits[2:]) > 59:
        raise InputError(f"{quoted(found['offset'])} is not an offset from UTC")
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return timezone(-offset if found["offset"][0] == "-" else offset)
