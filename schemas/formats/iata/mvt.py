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
from schemas.formats.iata.calendar import DATE, DAY, dated_time, first_from, midnight, read_clock, read_day
from schemas.formats.iata.message import Message, identified
from schemas.formats.iata.typeb import Line, Telegram
from schemas.model.designators import AIRLINE, TAXI_IN, TAXI_OUT, DelayCause, LegKey, Report, designator, registration
from schemas.parsers.text import naming
from schemas.values import MINUTE

_FLIGHT = re.compile(
    rf"({AIRLINE}) ?(\d{{1,4}}[A-Z]?)/({DATE}) ?\. ?(?:([A-Z0-9-]{{0,12}}) ?\. ?)?([A-Z]{{3,4}})\.?(?: (.*))?"
)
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
    def __init__(self, telegram: Telegram) -> None:
        lines = [*telegram.head, *telegram.body]
        self._telegram = telegram
        self.place, self.text = f"line {lines[0].number}", "".join(f"{line.raw}\n" for line in lines)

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
            return identified("mvt", content, sent or max(facts, default=None), list(reading.update()))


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
            found = _FLIGHT.fullmatch(first.text)
            if not found:
                raise InputError(f"{quoted(first.text)} is not a flight line like ZZ101/14.EIZZA.DUB")
            self._day = read_day(found[3], near.date() if near else None)
        self._carrier, self._flight = found[1], str(designator(found[1] + " " + found[2]))
        self._tail, self._station = registration(found[4] or "") or None, found[5]
        self._read_lines([first._replace(text=found[6] or ""), *rest])
        self.times = self._place_times(near)
        if self._unread and not self.times:
            raise InputError(f"line {self._unread[0].number}: {quoted(self._unread[0].text)} is not an element")
        if not self.times and len(self._report) == 2:
            raise InputError(f"line {telegram.body[-1].number}: the message ends before it reports anything")

    def _read_lines(self, lines: list[Line]) -> None:
        remark: list[str] = []
        for line in lines:
            with naming(f"line {line.number}"):
                if _FLIGHT.fullmatch(line.text):
                    raise InputError("a second flight line; each message must begin with MVT, MVA or DIV")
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

    def update(self) -> Iterator[Incoming]:
        times, report = self.times, self._full_report()
        leaving = self._returned or not times or times.keys() & {"AD", "TAKE-OFF", "ED", "NI", "EO"}
        at_origin = self._kind != "DIV" and leaving
        ends: dict[str, Any] = {"origin" if at_origin else "destination": self._station}
        leg = LegKey(self._day, leg_date=self._leg_day, **ends)
        named = (self._carrier, self._flight)
        about: dict[str, Any] = {"tail": self._tail, "leg": leg, "report": report}
        returned = self._returned
        on_block = times.get("EB") or (times["EA"] + TAXI_IN if "EA" in times else None)
        left = times.get("AD") or (times["TAKE-OFF"] - TAXI_OUT if "TAKE-OFF" in times else None)
        if returned:
            back = times.get("RR") or times.get("FR") or times["TOUCHDOWN"] + TAXI_IN
            yield FlightReturned(*named, back, **about)
        elif "AA" in times or "TOUCHDOWN" in times:
            landed = times.get("AA") or times.get("EB") or times["TOUCHDOWN"] + TAXI_IN
            if at_origin:
                raise InputError("it reports both a departure and an arrival at one station")
            diverted = self._heading_for if self._kind == "DIV" else self._station
            yield FlightArrived(*named, landed, station=diverted, **about)
            return
        elif left:
            yield FlightDeparted(*named, left, **about)
        if self._kind == "DIV" and not (on_block and self._heading_for):
            raise InputError("a DIV needs the time and the airport of landing, like EA1215 BRU")
        grounded = returned or bool(times.keys() & {"ED", "NI"} or ("EO" in times and not left))
        if on_block and not returned:
            yield FlightExpected(*named, on_block, station=self._heading_for, airborne=not grounded, **about)
        code = report.delays[0].code if report.delays else None
        if "ED" in times or ("EO" in times and not left):
            yield FlightDelayed(*named, times.get("ED") or times["EO"] - TAXI_OUT, code=code, **about)
        elif "NI" in times:
            yield FlightHeld(*named, times["NI"], **about)
        elif not times and (minutes := sum(cause.minutes or 0 for cause in report.delays)):
            yield FlightDelayed(*named, delay_minutes=minutes, code=code, **about)
        elif not times:
            yield FlightAmended(*named, **about)
        if self._ends:
            yield FlightCancelled(*named, leg=replace(leg, onward=True))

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
