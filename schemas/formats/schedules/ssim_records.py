"""Reads the records of an SSIM chapter 7 file."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from functools import lru_cache

from msgspec import Struct

from schemas.errors import InputError, quoted
from schemas.formats.iata.calendar import DAY, read_clock, read_day
from schemas.model.designators import AIRLINE, designator
from schemas.parsers.selection import Selection

_WIDTH = 200
_OPEN = "00XXX00"
_BEGINS = re.compile(
    r"^\s*(?:1AIRLINE STANDARD|2[UL][A-Z0-9]{2}[A-Z ].{9}\d\d[A-Z]{3}\d\d\d\d[A-Z]{3}\d\d)", re.M | re.I
)


class Period(Struct, gc=False):
    """One leg record. Its times count from UTC midnight of each day in its period."""

    line: int
    carrier: str
    number: str
    variation: str
    sequence: int
    first: date
    last: date | None
    weekdays: frozenset[int]
    weeks: int
    origin: str
    destination: str
    departure: timedelta
    arrival: timedelta
    type: str
    service: str
    configuration: str
    onward: str | None
    layover: int
    shift: int | None
    """How many days after its flight the record's dates lie, where it says."""


def is_ssim(text: str) -> bool:
    """Whether the text begins like an SSIM file."""
    return _BEGINS.search(text[:4_000]) is not None


class Records:
    """A file's periods of operation, and a count of what is wrong with it."""

    def __init__(self, text: str, selection: Selection) -> None:
        self.periods: list[Period] = []
        self.faults: Counter[str] = Counter()
        self._local: bool | None = None
        self._valid: tuple[date | None, date | None] = (None, None)
        carrier, serial, kind, kept = (selection.carrier or "").upper(), 0, "", False
        for number, record in _records(text):
            kind = record[0]
            try:
                if kind == "2":
                    self._read_carrier(record)
                elif kind == "3" and (kept := carrier in ("", record[2:5].strip())):
                    self.periods.append(self._period(number, record))
                elif kind == "3":
                    self.faults["left out a leg of another carrier"] += 1
                elif kind == "4" and record[30:33] in ("050", " 50") and kept:
                    self.periods.pop()
                    self.faults["left out a marketing duplicate, which needs no aircraft"] += 1
                    kept = False
                elif kind not in "1345" and (self._local is not None or kind.isdigit()):
                    raise InputError(f"{quoted(record[:20])} is not a record of type 1 to 5")
            except InputError as error:
                raise InputError(f"line {number}: {error}") from None
            if record[194:].isdigit():
                self.faults["a serial number is out of sequence"] += int(record[194:]) != serial + 1
                serial = int(record[194:])
        self.faults["it does not end with a trailer record, so it may be cut off"] += kind != "5"
        self.faults = +self.faults

    def _read_carrier(self, record: str) -> None:
        if record[1] not in "UL":
            raise InputError(f"column 2: the time mode is {quoted(record[1])}, and must be U or L")
        self._local = record[1] == "L"
        try:
            self._valid = (_day(record[14:21]), _day(record[21:28]))
        except InputError:
            self._valid = (None, None)
            self.faults["a carrier record has no valid period"] += 1

    def _days(self, record: str) -> tuple[date, date | None]:
        """A leg's period of operation. Where it is open, its carrier's holds."""
        first, last = _day(record[14:21]) or self._valid[0], _day(record[21:28])
        if first is None or (last is not None and last < first):
            raise InputError(f"columns 15-28: {quoted(record[14:28])} is not a period")
        if last and self._valid[1] and last > self._valid[1]:
            self.faults["a leg runs past its carrier's period of validity"] += 1
        return first, last or self._valid[1]

    def _times(self, record: str) -> tuple[timedelta, timedelta, int | None]:
        """When it leaves and lands after midnight UTC, and how many days after its flight's first leg it leaves."""
        leaves, lands = _clock(record[43:47]), _clock(record[57:61])
        if self._local:
            leaves, lands = leaves - _offset(record[47:52]), lands - _offset(record[65:70])
        shift, arrival_shift = (_SHIFTS.get(mark) for mark in record[192:194])
        stated = lands + DAY * (arrival_shift - (shift or 0)) if arrival_shift is not None else leaves
        # Some exports count these days in local time in a UTC file, or leave them 0, so they must give a real flight.
        lands = stated if leaves < stated <= leaves + DAY else leaves + ((lands - leaves) % DAY or DAY)
        return leaves, lands, shift

    def _period(self, line: int, record: str) -> Period:
        if self._local is None:
            raise InputError("a leg comes before any carrier record, which says whether times are local")
        for start, end, pattern, what in _FIELDS:
            if not pattern.fullmatch(record, start, end):
                raise InputError(f"columns {start + 1}-{end}: {quoted(record[start:end])} is not {what}")
        first, last = self._days(record)
        leaves, lands, shift = self._times(record)
        onward = designator(f"{record[137:140].strip() or record[2:5].strip()} {record[140:144].strip()}{record[145]}")
        return Period(
            line,
            record[2:5].strip(),
            str(designator(f"{record[2:5].strip()} {record[5:9].strip()}{record[1]}")),
            record[127] + record[9:11],
            int(record[11:13]),
            first,
            last,
            _weekdays(record[28:35]),
            2 if record[35] == "2" else 1,
            *(record[36:39], record[54:57], leaves, lands, record[72:75].strip(), record[13]),
            record[172:192].strip() or record[75:95].strip(),
            str(onward) if onward and record[140:144].strip() else None,
            int(record[144]) if record[144] in "0123456789" else 0,
            shift,
        )


_SHIFTS = {"A": -1, **{str(days): days for days in range(10)}}
_FIELDS = [
    (start - 1, end, re.compile(pattern), what)
    for start, end, pattern, what in (
        (2, 2, "[A-Z ]", "a suffix"),
        (3, 5, f"{AIRLINE} ?", "an airline"),
        (6, 9, " *[0-9]+ *", "a flight number"),
        (12, 13, "[ 0-9][0-9]", "a leg's sequence number"),
        (29, 35, "(?=.*[1-7])[ .0-7]{7}", "a list of weekdays"),
        (37, 39, "[A-Z]{3}", "a station"),
        (55, 57, "[A-Z]{3}", "a station"),
        (73, 75, "[A-Z0-9]{3}", "an aircraft type"),
    )
]


def _records(text: str) -> Iterator[tuple[int, str]]:
    """Lines may be trimmed or indented, and records may follow one another with no line ends."""
    for number, found in enumerate(re.finditer(r"[^\n]*\n|[^\n]+", text), 1):
        line = found[0].strip().upper().replace("\xa0", " ")
        for start in range(0, len(line), _WIDTH) if len(line) > 1.5 * _WIDTH else (0,):
            if (record := line[start : start + _WIDTH]).strip("0 "):
                yield number, record.ljust(_WIDTH)


@lru_cache(maxsize=4096)
def _day(text: str) -> date | None:
    if not re.fullmatch(r"\d\d[A-Z]{3}\d\d", text):
        raise InputError(f"{quoted(text)} is not a date like 14MAR27")
    return None if text == _OPEN else read_day(text, None)


_clock = lru_cache(maxsize=2048)(read_clock)


@lru_cache(maxsize=256)
def _weekdays(text: str) -> frozenset[int]:
    return frozenset(int(mark) - 1 for mark in text if mark in "1234567")


@lru_cache(maxsize=256)
def _offset(text: str) -> timedelta:
    if not re.fullmatch(r"[+-](?:0[0-9]|1[0-4])[0-5][0-9]", text):
        raise InputError(f"{quoted(text)} is not an offset from UTC like +0100")
    return read_clock(text[1:]) * (-1 if text[0] == "-" else 1)
