"""Writes a revision's changes as ASM, MVT and AIDX messages."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from schemas.formats.iata.aidx import ROOT
from schemas.formats.iata.calendar import write_day
from schemas.model.designators import Designator, registration
from schemas.values import iso

_NAMESPACE = "http://www.iata.org/IATA/2007/00"
_LONGEST_TELEGRAM = 3_600
"""Of 3,840 characters, the rest is for the envelope."""
_LEGS_A_NOTIFICATION = 200
_LINE_END = "\r\n"


class LegChange(NamedTuple):
    """A change with all that messages need to name its leg and restate its equipment."""

    number: Designator
    day: date
    origin: str
    destination: str
    scheduled: datetime
    duration: timedelta
    tail: str | None
    departure: datetime | None
    """None if it is cancelled."""
    reinstated: bool
    swapped: bool
    retimed: bool
    alone: bool
    """Its flight has no other leg."""
    service: str | None = None
    type: str | None = None
    configuration: str | None = None

    @property
    def fits(self) -> bool:
        """Whether the formats can hold its names."""
        names = f"{self.origin} {self.destination} {registration(self.tail or 'XX')}"
        named = bool(self.number.airline) and self.number.number < 10_000
        return named and re.fullmatch("[A-Z]{3} [A-Z]{3} [A-Z0-9]{2,10}", names) is not None


class Batch(NamedTuple):
    """The changes of one revision."""

    fleet: str
    revision: int
    time: datetime | None
    changes: Sequence[LegChange]


def write_asm(batch: Batch) -> list[str]:
    """TIM and EQT do not combine, so each is a sub-message. A long message is split between them."""
    parts: list[list[str]] = []
    room = 0
    for lines in (lines for change in batch.changes for lines in _sub_messages(change)):
        size = sum(len(line) + len(_LINE_END) for line in (*lines, "//"))
        if size > room:
            parts.append([])
            room = _LONGEST_TELEGRAM - 100
        parts[-1] += ["//"] * bool(parts[-1]) + lines
        room -= size
    day = write_day(batch.time.date() if batch.time else batch.changes[0].day)[:5] if parts else ""
    return [
        _telegram(
            "ASM",
            "UTC",
            f"{day}{batch.revision % 100_000:05}{'CE'[number == len(parts)]}{number % 1000:03}/{_origin(batch)}",
            *lines,
        )
        for number, lines in enumerate(parts, 1)
    ]


def _sub_messages(change: LegChange) -> Iterator[list[str]]:
    flight = f"{_padded(change.number)}/{write_day(change.day)}"
    leg = flight if change.alone else f"{flight} {change.origin}/{change.destination}"
    if change.tail is None or change.departure is None:
        yield ["CNL OPER", leg]
        return
    if change.reinstated:
        yield ["RIN OPER", leg]
    if change.retimed:
        leaves = _whole_minute(change.departure)
        yield [
            "TIM OPER",
            flight,
            f"{change.origin}{leaves:%d%H%M} {change.destination}{leaves + change.duration:%d%H%M}",
        ]
    if change.swapped:
        service, type = _fitting(change.service, "[A-Z]", "J"), _fitting(change.type, "[A-Z0-9]{3}", "ZZZ")
        cabin = _fitting(change.configuration, "[A-Z0-9]{1,20}", "Y")
        yield ["EQT ROTA", leg, f"{service} {type} {'.' * (not cabin.isalpha())}{cabin} {registration(change.tail)}"]


def write_mvt(batch: Batch) -> list[str]:
    """An estimated departure for each flight that flies. MVT has no way to cancel or reinstate one."""
    return [
        _telegram(
            "MVT",
            f"{_padded(change.number)}/{change.day:%d}.{registration(change.tail)}.{change.origin}",
            f"ED{_whole_minute(change.departure):%d%H%M}",
            *[f"FLD{change.scheduled:%d}"] * (change.scheduled.date() != change.day),
            f"SI {_origin(batch)}",
        )
        for change in batch.changes
        if change.tail and change.departure
    ]


def write_aidx(batch: Batch) -> list[str]:
    """The changes as flight-leg notifications."""
    documents = []
    for start in range(0, len(batch.changes), _LEGS_A_NOTIFICATION):
        root = Element(ROOT, xmlns=_NAMESPACE, Version="21.2", SequenceNmbr=str(batch.revision))
        if batch.time:
            root.set("TimeStamp", iso(batch.time))
        SubElement(root, "Originator", CompanyShortName="Tailswap")
        SubElement(root, "DeliveringSystem", CompanyShortName="Tailswap")
        root.extend(_flight_leg(change) for change in batch.changes[start : start + _LEGS_A_NOTIFICATION])
        indent(root)
        documents.append(f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n')
    return documents


def _flight_leg(change: LegChange) -> Element:
    def add(parent: Element, name: str, text: str, **attributes: str) -> None:
        SubElement(parent, name, attributes).text = text

    leg = Element("FlightLeg")
    key, data = SubElement(leg, "LegIdentifier"), SubElement(leg, "LegData")
    add(key, "Airline", change.number.airline, CodeContext="3" if len(change.number.airline) == 2 else "13")
    add(key, "FlightNumber", str(change.number.number))
    if change.number.suffix:
        add(key, "OperationalSuffix", change.number.suffix)
    add(key, "DepartureAirport", change.origin, CodeContext="3")
    add(key, "ArrivalAirport", change.destination, CodeContext="3")
    add(key, "OriginDate", change.day.isoformat())
    add(data, "OperationalStatus", "DX" if change.tail is None else "SQ" if change.reinstated else "OP")
    for kind, leaves in (("SCT", change.scheduled), ("EST", change.departure)):
        for point, time in (("OFB", leaves), ("ONB", leaves + change.duration)) if leaves else ():
            add(data, "OperationTime", iso(time), OperationQualifier=point, CodeContext="9750", TimeType=kind)
    if change.tail:
        aircraft = SubElement(data, "AircraftInfo")
        if type := _fitting(change.type, "[A-Z0-9]{3}", ""):
            add(aircraft, "AircraftType", type)
        add(aircraft, "Registration", registration(change.tail))
    return leg


def _origin(batch: Batch) -> str:
    return f"TAILSWAP {re.sub('[^A-Z0-9-]', '', batch.fleet.upper())[:15]} REV {batch.revision}"


def _padded(number: Designator) -> str:
    return f"{number.airline}{number.number:03}{number.suffix}"


def _fitting(text: str | None, pattern: str, otherwise: str) -> str:
    return text.upper() if text and re.fullmatch(pattern, text.upper()) else otherwise


def _whole_minute(time: datetime) -> datetime:
    return time + timedelta(seconds=-time.second % 60)


def _telegram(*lines: str) -> str:
    return "".join(line + _LINE_END for line in lines)


WRITERS: dict[str, Callable[[Batch], list[str]]] = {"asm": write_asm, "mvt": write_mvt, "aidx": write_aidx}
