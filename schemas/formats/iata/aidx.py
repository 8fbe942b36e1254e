"""Reads AIDX flight-leg notifications, each leg apart."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element, tostring

from schemas.errors import InputError, quoted
from schemas.events.envelope import Event
from schemas.events.incoming import FlightArrived, FlightCancelled, FlightDelayed, FlightDeparted, Incoming
from schemas.events.legs import FlightAmended, FlightExpected, FlightReinstated, FlightReturned
from schemas.formats.iata.message import Message, identified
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
from schemas.parsers.dates import read_date, read_time
from schemas.parsers.markup import line_of, read_xml
from schemas.parsers.text import naming
from schemas.stations import iata_code
from schemas.values import MINUTE

ROOT = "IATA_AIDX_FlightLegNotifRQ"
_ROOTS = (ROOT, "IATA_AIDX_FlightLegRS")
_DURATION = re.compile(r"P(?:0+Y)?(?:0+M)?(?:(\d{1,3})D)?(?:T(?:(\d{1,4})H)?(?:(\d{1,5})M)?(?:(\d{1,6})(?:\.\d+)?S)?)?")
_TIME_KINDS = {(point, kind) for point in ("OFB", "TKO", "TDN", "ONB") for kind in ("SCT", "EST", "ACT")}
_CANCELLED = {"DX", "NOP"}


def notifications(text: str) -> list[Message]:
    """The legs of a notification or a response, bare or in SOAP, where it may stand as escaped text."""
    document = read_xml(text)
    roots = [element for element in document.iter() if element.tag in _ROOTS]
    if not roots:
        inner = (element.text for element in document.iter() if element.text and "<" in element.text)
        roots = [e for part in inner if "IATA_AIDX" in part for e in read_xml(part).iter() if e.tag in _ROOTS]
    if not roots:
        raise InputError(f"line {line_of(document)}: the XML is {quoted(document.tag)}, and not {ROOT}")
    legs: list[Message] = [_Leg(root, leg) for root in roots for leg in root.findall("FlightLeg")]
    if not legs:
        raise InputError(f"line {line_of(roots[0])}: it has no FlightLeg")
    return legs


class _Leg(Message):
    def __init__(self, root: Element, leg: Element) -> None:
        self._leg, self._stamp = leg, root.get("TimeStamp", "")
        alone = Element(ROOT, {name: root.attrib[name] for name in ("TimeStamp", "SequenceNmbr") if root.get(name)})
        alone.append(leg)
        self.place, self.text = f"line {line_of(leg)}", tostring(alone, "unicode")

    def events(self, sent: datetime | None, near: datetime | None = None) -> list[Event[Incoming]]:
        with naming(f"{self.place}: TimeStamp"):
            time = read_time(self._stamp, zone="UTC") if self._stamp else sent
        reading = _Reading(self._leg)
        with naming(self.place):
            update = reading.updates(time)
            return identified("aidx", f"{self._stamp} {update}", time, update)


def _text(element: Element | None, path: str) -> str | None:
    found = None if element is None else element.findtext(path)
    return (found or "").strip().upper() or None


def _required(element: Element, name: str) -> str:
    if found := _text(element, name):
        return found
    raise InputError(f"line {line_of(element)}: {element.tag} lacks {name}")


def _number(element: Element) -> str:
    airline, digits = _required(element, "Airline"), _required(element, "FlightNumber")
    found = designator(f"{airline} {digits.removeprefix(airline)}{_text(element, 'OperationalSuffix') or ''}")
    if found is None or found.airline != airline:
        raise InputError(f"line {line_of(element)}: {quoted(f'{airline} {digits}')} is not a flight number")
    return str(found)


class _Reading:
    def __init__(self, leg: Element) -> None:
        key, data = leg.find("LegIdentifier"), leg.find("LegData")
        if key is None:
            raise InputError(f"line {line_of(leg)}: FlightLeg lacks LegIdentifier")
        self._data = Element("LegData") if data is None else data
        self._named = (_required(key, "Airline"), _number(key))
        self._times: dict[tuple[str, str], datetime] = {}
        self._cleared: set[tuple[str, str]] = set()
        for element in self._data.findall("OperationTime"):
            kind = (element.get("OperationQualifier", "").strip().upper(), element.get("TimeType", "").strip().upper())
            if kind in _TIME_KINDS and (element.text or "").strip():
                with naming(f"line {line_of(element)}: OperationTime {' '.join(kind)}"):
                    self._times[kind] = read_time(element.text or "", zone="UTC")
            elif any(name.endswith("nil") and value in ("true", "1") for name, value in element.items()):
                self._cleared.add(kind)
        written = _required(key, "OriginDate")
        with naming(f"line {line_of(key)}: OriginDate"):
            day = read_date(re.sub(r"(?<=-\d\d)(Z|[+-]\d\d:\d\d)$", "", written))
        origin, destination = (iata_code(_required(key, name)) for name in ("DepartureAirport", "ArrivalAirport"))
        self._leg = LegKey(day, origin, destination, departure=self._times.get(("OFB", "SCT")))
        self._statuses = [(e.text or "").strip().upper() for e in self._data.findall("OperationalStatus")]

    def updates(self, time: datetime | None) -> list[Incoming]:
        """`time` is the message's own."""
        tail = known_tail(registration(_text(self._data, "AircraftInfo/Registration") or ""))
        about: dict[str, Any] = {"tail": tail, "leg": self._leg, "report": self._report()}
        if _CANCELLED.intersection(self._statuses):
            return [FlightCancelled(*self._named, **about)]
        reinstated: list[Incoming] = [FlightReinstated(*self._named, **about)] * ("SQ" in self._statuses)
        return [*reinstated, *self._movements(time, about), *self._delays(about)] or [
            FlightAmended(*self._named, **about)
        ]

    def _movements(self, time: datetime | None, about: dict[str, Any]) -> Iterator[Incoming]:
        left, landed = self._on_stand("OFB", "ACT"), self._on_stand("ONB", "ACT")
        if "GRT" in self._statuses:
            if not (back := landed or time or left):
                raise InputError("a ground return needs a time, or the message's TimeStamp")
            yield FlightReturned(*self._named, back, **about)
            return
        if left:
            yield FlightDeparted(*self._named, left, **about)
        if landed:
            yield FlightArrived(*self._named, landed, station=self._diverted_to(), **about)
        elif expected := self._on_stand("ONB", "EST"):
            yield FlightExpected(*self._named, expected, station=self._diverted_to(), airborne=bool(left), **about)

    def _diverted_to(self) -> str | None:
        history = [(e.text or "").strip().upper() for e in self._data.findall("PlannedArrivalAptHistory")]
        station = iata_code(history[-1]) if history and history[-1] else None
        return None if station == self._leg.destination else station

    def _delays(self, about: dict[str, Any]) -> Iterator[Incoming]:
        """Only a flight that is on its stand at the origin can be delayed."""
        returned, causes = "GRT" in self._statuses, about["report"].delays
        if returned or not (self._on_stand("OFB", "ACT") or self._on_stand("ONB", "ACT")):
            if earliest := self._times.get(("OFB", "EST")) if returned else self._on_stand("OFB", "EST"):
                yield FlightDelayed(*self._named, earliest, code=causes[0].code if causes else None, **about)
            elif ("OFB", "EST") in self._cleared:
                yield FlightDelayed(*self._named, delay_minutes=0, **about)

    def _on_stand(self, point: str, kind: str) -> datetime | None:
        runway, taxi = ("TKO", -TAXI_OUT) if point == "OFB" else ("TDN", TAXI_IN)
        on_runway = self._times.get((runway, kind))
        return self._times.get((point, kind)) or (on_runway + taxi if on_runway else None)

    def _report(self) -> Report:
        linked = {}
        for other in self._data.findall("AssociatedFlightLegAircraft"):
            if _text(other, "Airline") and _text(other, "FlightNumber"):
                unmarked = "upline" if _text(other, "ArrivalAirport") == self._leg.origin else "downline"
                onward = _text(other, "DepartureAirport") == self._leg.destination
                route = "-".join(_text(other, name) or "" for name in ("DepartureAirport", "ArrivalAirport"))
                linked[other.get("FlightSequence") or ("downline" if onward else unmarked)] = " ".join(
                    filter(None, (_number(other), route.strip("-"), _text(other, "OriginDate")))
                )
        get = self._times.get
        return Report(
            "AIDX",
            status=" ".join(filter(None, self._statuses)) or None,
            scheduled_departure=get(("OFB", "SCT")),
            scheduled_arrival=get(("ONB", "SCT")),
            off_block=get(("OFB", "ACT")),
            take_off=get(("TKO", "ACT")),
            touchdown=get(("TDN", "ACT")),
            estimated_take_off=get(("TKO", "EST")),
            estimated_touchdown=get(("TDN", "EST")),
            estimated_on_block=get(("ONB", "EST")),
            delays=tuple(_causes(self._data)),
            service=_text(self._data, "ServiceType"),
            type=_text(self._data, "AircraftInfo/AircraftType"),
            previous=linked.get("upline"),
            onward=linked.get("downline"),
        )


def _causes(data: Element) -> Iterator[DelayCause]:
    for delay in data.findall("IrregularityDelay"):
        if code := _text(delay, "ReasonCode"):
            minutes = None
            if found := _DURATION.fullmatch(_text(delay, "Duration") or ""):
                days, hours, whole, seconds = (int(part or 0) for part in found.groups())
                minutes = timedelta(days, seconds, hours=hours, minutes=whole) // MINUTE
            yield DelayCause(code, minutes)
