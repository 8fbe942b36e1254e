"""Reads an aircraft recovery scenario in Sabre's XML export format."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import TypeVar
from xml.etree.ElementTree import Element

from schemas.errors import InputError, quoted
from schemas.model.problem import Aircraft, Costs, Flight, Problem, Rules
from schemas.parsers.decoder import validated
from schemas.parsers.folders import Folder
from schemas.parsers.markup import read_xml
from schemas.parsers.text import naming
from schemas.rules import Closure, Maintenance
from schemas.values import LONG_AGO, MINUTE, span

T = TypeVar("T")


class _Fields:
    def __init__(self, element: Element) -> None:
        self._texts = {child.tag: (child.text or "").strip() for child in element}

    def text(self, name: str) -> str:
        if not self._texts.get(name):
            raise InputError(f"<{name}> is missing")
        return self._texts[name]

    def number(self, name: str) -> float:
        if not re.fullmatch(r"[0-9]{1,11}(\.[0-9]+)?", text := self.text(name)):
            raise InputError(f"<{name}>: {quoted(text)} is not a number, or is negative")
        return float(text)

    def time(self, name: str) -> datetime:
        return LONG_AGO + timedelta(seconds=self.number(name))


def is_sabre(folder: Folder) -> bool:
    """Whether the folder holds a Sabre scenario."""
    return folder.has("Schedule.xml")


def read_sabre(folder: Folder) -> Problem:
    """Each flight on another tail than planned pays the swap weight, and each aircraft must end at its own airport."""

    def each(file: str, tag: str, make: Callable[[_Fields], T]) -> tuple[T, ...]:
        found = []
        with naming(file):
            for number, element in enumerate(read_xml(folder.text(file)).iter(tag), 1):
                with naming(f"<{tag}> {number}"):
                    found.append(make(_Fields(element)))
        return tuple(found)

    terms = each("Parameters.xml", "parameters", _terms)
    if len(terms) != 1:
        raise InputError("Parameters.xml: it needs one <parameters>")
    rules, costs = terms[0]
    closures = each("AirportClosure.xml", "flow", _closure) if folder.has("AirportClosure.xml") else ()
    problem = Problem(
        rules=rules,
        costs=costs,
        aircraft=each("Aircraft.xml", "aircraft", _aircraft),
        flights=each("Schedule.xml", "flightInfo", _flight),
        closures=closures,
        maintenance=each("Schedule.xml", "mtcInfo", lambda fields: _slot(fields, span(rules.min_turn))),
    )
    return validated(problem)


def _terms(fields: _Fields) -> tuple[Rules, Costs]:
    return Rules(fields.number("turnTime") / 60, fields.number("maxDelayTime") / 60), Costs(
        delay_minute=fields.number("weightFlightDelay"),
        swap=0,
        cancel=fields.number("weightCancelFlight"),
        end_balance=0,
        missed_maintenance=fields.number("weightCancelMaintenance"),
        tail_change=fields.number("weightFlightSwap"),
    )


def _aircraft(fields: _Fields) -> Aircraft:
    start = (fields.text("startAvailableAirport"), fields.time("startAvailableTime"))
    return Aircraft(
        fields.text("tailNumber"), *start, fields.text("endAvailableAirport"), fields.time("endAvailableTime")
    )


def _flight(fields: _Fields) -> Flight:
    route = (fields.text("departureAirport"), fields.text("arrivalAirport"))
    return Flight(
        fields.text("id"), *route, fields.time("departureTime"), fields.time("arrivalTime"), fields.text("tailNumber")
    )


def _closure(fields: _Fields) -> Closure:
    return Closure(fields.text("code"), fields.time("startTime"), fields.time("endTime"))


def _slot(fields: _Fields, turn: timedelta) -> Maintenance:
    """Sabre needs no turn before a slot, and Tailswap does, so the slot begins that much later."""
    start, end = fields.time("startTime"), fields.time("endTime")
    return Maintenance(
        fields.text("id"),
        fields.text("tailNumber"),
        fields.text("airport"),
        max(start, min(start + turn, end - MINUTE)),
        end,
    )
