"""Reads MVT, MVA and DIV messages."""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import zip_longest
from typing import Any

from msgspec.structs import replace

from schemas.errors import InputError, quoted
from schemas.events.envelope import Event
from schemas.events.incoming import FlightArrived, FlightCancelled, FlightDelayed, FlightDeparted, Incoming
from schemas.events.legs import FlightAmended, FlightExpected, FlightHeld, FlightReturned
from schemas.formats.iata.calendar import DAY, dated_time, first_from, midnight, read_clock, read_day
from schemas.formats.iata.message import Message, identified
from schemas.formats.iata.typeb import MOVEMENT_LINE, Line, Telegram
from schemas.model.designators import (
    TAXI_IN,
    TAXI_OUT,
    DelayCause,
    LegKey,
    Report,
    designator,
    known_tail,
    registration,
)
from schemas.parsers.text import naming
from schemas.values import MINUTE

_PAIRS = {"AD": ("AD", "TAKE-OFF"), "AA": ("TOUCHDOWN", "AA"), "FR": ("TOUCHDOWN", "FR")}
_TIMED = ("AD", "AA", "FR", "RR", "ED", "NI", "EO", "EA", "EB")
_ORDER = ("AD", "TAKE-OFF", "RR", "TOUCHDOWN", "AA", "FR", "ED", "NI", "EO", "EA", "EB")
_ACTUAL = _ORDER[:6]
_SPACED = re.compile(rf"\b({'|'.join(_TIMED)}|DLA|EDL|DL|DR|PX|FLD) (?=/?\d)| ?(/) ?")
_IGNORED = re.compile(r"(?:RC|CRT|MAP|TOF|TOW|ZFW)(?:\d.*)?")
_EARLY = timedelta(hours=3)
"""How long before its day a flight can leave."""
_ESTIMATE_BEHIND = timedelta(hours=9)
"""An estimate lies at most this far in the past, which leaves the rest of a day for the future."""


class Movement(Message):
    """An MVT, MVA or DIV message."""

    def __init__(self, telegram: Telegram) -> None:
        self._telegram = telegram
        self.place, self.text = telegram.place, telegram.text

    def events(self, sent: datetime | None, near: datetime | None = None) -> list[Event[Incoming]]:
        telegram, near = self._telegram, sent or near
        if not telegram.body:
            raise InputError(f"line {telegram.head[-1].number}: the {telegram.kind} ends before its flight line")
        if telegram.sent and near:
            with naming(self.place):
                sent = near = dated_time(telegram.sent, near.date())
        reading = _Reading(telegram, near)
        content = f"{telegram.sent} {telegram.kind} {telegram.correction} {[line.text for line in telegram.body]}"
        facts = [reading.times[code] for code in _ACTUAL if code in reading.times]
        with naming(f"line {telegram.body[0].number}"):
            return identified("mvt", content, sent or max(facts, default=None), list(reading.updates()))


class _Reading:
    def __init__(self, telegram: Telegram, near: datetime | None) -> None:
        first, *rest = telegram.body
        self._kind = telegram.kind
        self._report: dict[str, Any] = {"kind": telegram.kind, "correction": telegram.correction}
        self._written: dict[str, tuple[str, int]] = {}
        self._unread: list[Line] = []
        self._heading_for: str | None = None
        self._leg_day: date | None = None
        self._ends = self._returned = False
        with naming(f"line {first.number}"):
            found = MOVEMENT_LINE.fullmatch(first.text)
            if not found:
                raise InputError(f"{quoted(first.text)} is not a flight line like ZZ101/14.EIZZA.DUB")
            self._day = read_day(found[3], near.date() if near else None)
        self._carrier, self._flight = found[1], str(designator(found[1] + " " + found[2]))
        self._tail, self._station = known_tail(registration(found[5] or "")), found[6]
        self._unread += [first._replace(text=found[4])] if found[4] else []
        self._read_lines([first._replace(text=found[7] or ""), *rest])
        self.times = self._place_times(near)
        if self._unread[bool(found[4]) :] and not self.times:
            line = self._unread[bool(found[4])]
            raise InputError(f"line {line.number}: {quoted(line.text)} is not an element")
        if not self.times and len(self._report) == 2:
            raise InputError(f"line {telegram.body[-1].number}: the message ends before it reports anything")

    def _read_lines(self, lines: list[Line]) -> None:
        remark: list[str] = []
        for line in lines:
            with naming(f"line {line.number}"):
                if remark or re.match(r"SI\b", line.text):
                    remark.append(re.sub(r"(?i)^SI\b:? ?", "", " ".join(line.raw.split())))
                    continue
                tokens = _SPACED.sub(r"\1\2", line.text).split()
                while tokens:
                    if (token := tokens.pop(0)) == "SI":
                        remark.append(" ".join(tokens))
                        break
                    self._read_element(token, tokens, line)
        if text := " ".join(remark).strip():
            self._report["remark"] = text[:4_000]

    def _read_element(self, token: str, following: list[str], line: Line) -> None:
        code, value = found.groups() if (found := re.fullmatch(r"([A-Z]{2,3})([\d/].*)?", token)) else ("", "")
        if code in _TIMED:
            self._read_times(code, value or "", following, line)
        elif re.fullmatch(r"DLA(?=.)(?:\w{3})?(?:/(?:\w{3})?)*", token):
            self._report["sub_codes"] = tuple(filter(None, token[3:].split("/")))
        elif found := re.fullmatch(r"(?:EDL|DL|DR)(\d.*|[A-Z]{2,3}(?:/.*)?|)", token):
            self._report["delays"] = (*self._report.get("delays", ()), *_causes(found[1]))
        elif found := re.fullmatch(r"PX(\d{1,3}(?:/\d{1,3})*|NIL)(?:\+\d+.*)?", token):
            self._report["passengers"] = sum(map(int, re.findall(r"\d+", found[1])))
        elif code == "FLD":
            self._leg_day = read_day(value or "", self._day)
        elif token == "TERM":
            self._ends = True
        elif token == "CONT":
            self._report["continues_to"] = _airport(following)
        elif _IGNORED.fullmatch(token):
            _airport(following)
        else:
            self._unread.append(line._replace(text=token))

    def _read_times(self, code: str, value: str, following: list[str], line: Line) -> None:
        if code == "EA":
            attached = re.fullmatch(r"(\d+)([A-Z]{3,4})", value)
            value, self._heading_for = (attached[1], attached[2]) if attached else (value, _airport(following))
        self._returned |= code in ("RR", "FR")
        names, parts = _PAIRS.get(code, (code,)), value.split("/")
        if len(parts) > len(names) or not any(parts) or not all(re.fullmatch(r"(\d{4}|\d{6})?", p) for p in parts):
            raise InputError(f"{quoted(code + value)} is not like {code}1025" + "/1037" * (len(names) > 1))
        for name, part in zip(names, parts, strict=False):
            if part and self._written.setdefault(name, (part, line.number))[0] != part:
                raise InputError(f"{code} stands twice, with different times")

    def _place_times(self, near: datetime | None) -> dict[str, datetime]:
        """The first time lies nearest to when the message was sent, and each later one follows it."""
        day = self._leg_day or self._day
        start, times = midnight(day), {}
        if near is None or not start - DAY / 2 <= near <= start + 3 * DAY:
            near = None
        before = None
        for code in _ORDER:
            if code in self._written:
                text, number = self._written[code]
                with naming(f"line {number}"):
                    if len(text) == 6:
                        time = dated_time(text, day)
                    elif before or not near:
                        time = first_from(read_clock(text), before or start)
                    else:
                        behind = DAY / 2 if code in _ACTUAL else _ESTIMATE_BEHIND
                        time = first_from(read_clock(text), max(near - behind, start - _EARLY))
                    if before and time < before:
                        raise InputError(f"{quoted(text)} lies before the time that precedes it")
                times[code] = time
                before = before if code == "NI" or (code == "ED" and "NI" in self._written) else time
        return times

    def updates(self) -> Iterator[Incoming]:
        """What has happened comes first, and then what is expected."""
        times = self.times
        leaving = self._returned or not times or times.keys() & {"AD", "TAKE-OFF", "ED", "NI", "EO"}
        at_origin = self._kind != "DIV" and leaving
        ends: dict[str, Any] = {"origin" if at_origin else "destination": self._station}
        leg = LegKey(self._day, leg_date=self._leg_day, **ends)
        about: dict[str, Any] = {"carrier": self._carrier, "flight": self._flight, "tail": self._tail, "leg": leg}
        about["report"] = self._full_report()
        left = self._on_stand(("AD",), "TAKE-OFF", -TAXI_OUT)
        if self._returned:
            yield FlightReturned(at=self._on_stand(("RR", "FR"), "TOUCHDOWN", TAXI_IN) or times["RR"], **about)
        elif times.keys() & {"AA", "TOUCHDOWN"}:
            yield self._arrival(about, at_origin=bool(at_origin))
            return
        elif left:
            yield FlightDeparted(at=left, **about)
        yield from self._estimates(about, has_left=left is not None)
        if self._ends:
            yield FlightCancelled(self._carrier, self._flight, leg=replace(leg, onward=True))

    def _on_stand(self, codes: tuple[str, ...], on_runway: str, taxi: timedelta) -> datetime | None:
        """The first of these times that is given, or else one worked out from the time on the runway."""
        times = self.times
        return next(filter(None, map(times.get, codes)), times[on_runway] + taxi if on_runway in times else None)

    def _arrival(self, about: dict[str, Any], *, at_origin: bool) -> FlightArrived:
        if at_origin:
            raise InputError("it reports both a departure and an arrival at one station")
        landed = self._on_stand(("AA", "EB"), "TOUCHDOWN", TAXI_IN) or self.times["AA"]
        return FlightArrived(at=landed, station=self._heading_for if self._kind == "DIV" else self._station, **about)

    def _estimates(self, about: dict[str, Any], *, has_left: bool) -> Iterator[Incoming]:
        times, on_block = self.times, self._on_stand(("EB",), "EA", TAXI_IN)
        if self._kind == "DIV" and not (on_block and self._heading_for):
            raise InputError("a DIV needs the time and the airport of landing, like EA1215 BRU")
        off_block = times.get("ED") if has_left else self._on_stand(("ED",), "EO", -TAXI_OUT)
        if on_block and not self._returned:
            airborne = not off_block and "NI" not in times
            yield FlightExpected(arrival=on_block, station=self._heading_for, airborne=airborne, **about)
        delays = about["report"].delays
        code = delays[0].code if delays else None
        if off_block:
            yield FlightDelayed(earliest=off_block, code=code, **about)
        elif "NI" in times:
            yield FlightHeld(next_update=times["NI"], **about)
        elif not times:
            minutes = sum(cause.minutes or 0 for cause in delays)
            yield FlightDelayed(delay_minutes=minutes, code=code, **about) if minutes else FlightAmended(**about)

    def _full_report(self) -> Report:
        fields = {"off_block": "AD", "take_off": "TAKE-OFF", "touchdown": "TOUCHDOWN", "estimated_take_off": "EO"}
        fields |= {"estimated_touchdown": "EA", "estimated_on_block": "EB"}
        times: dict[str, Any] = {field: self.times.get(code) for field, code in fields.items()}
        return Report(**self._report, **times, unread=tuple(line.text[:70] for line in self._unread[:20]))


def _airport(following: list[str]) -> str | None:
    if following and re.fullmatch(r"(?!TERM|CONT)[A-Z]{3,4}", following[0]):
        return following.pop(0)
    return None


def _causes(text: str) -> list[DelayCause]:
    """Codes, and durations as HHMM."""
    parts = list(filter(None, text.split("/")))
    codes = [part for part in parts if re.fullmatch(r"\d\d?[A-Z]?|[A-Z]{2,3}", part)]
    durations = [part for part in parts if re.fullmatch(r"\d\d[0-5]\d", part)]
    if not codes or len(codes) + len(durations) < len(parts) or len(durations) > len(codes):
        raise InputError(f"the delay {quoted(text)} is not like 93/0020 or 93/81/0020/0005")
    minutes = [timedelta(hours=int(part[:2]), minutes=int(part[2:])) // MINUTE for part in durations]
    return [DelayCause(code, length) for code, length in zip_longest(codes, minutes)]
