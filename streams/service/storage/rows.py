"""Carriers as table rows: one for each fleet, one for what a carrier's fleets share, and many for its itineraries."""

import logging
from collections.abc import Callable, Mapping
from copy import copy
from datetime import datetime
from functools import partial
from typing import Any
from urllib.parse import quote

import msgspec
from msgspec import Struct
from msgspec.structs import astuple, replace

from schemas.errors import InputError
from schemas.mappings import differing
from schemas.model.problem import Problem
from schemas.model.rule_fields import FLEET_TERMS
from streams.core.state.carrier import AnyFleet, Carrier
from streams.core.state.hub import HubFleet
from streams.core.state.network import NetworkFleet
from streams.core.state.passengers import PARTS, Passengers
from streams.errors import ServiceError
from streams.service.storage import stored
from streams.service.storage.framing import NEWER_RELEASE, read_row, write_row
from streams.service.storage.tolerance import UnknownFields, as_plain, tolerant

log = logging.getLogger(__name__)
_STORED: dict[str, Any] = {
    "carrier": stored.Carrier,
    "fleet": stored.NetworkFleet | stored.HubFleet,
    "itineraries": stored.Itineraries,
}
_converted: Callable[[object, Any], Any] = partial(msgspec.convert, from_attributes=True)
_set_fields: Callable[[object], Any] = partial(msgspec.to_builtins, builtin_types=(datetime,))
"""A field that is unset cannot be converted as an attribute."""
_TERMS = tolerant(Problem)


def row_name(carrier: str, fleet: str | int | None = None) -> str:
    """Of a fleet's row, or for a number of that part of the itineraries, or without either of the carrier's."""
    name = quote(carrier, safe="")
    if isinstance(fleet, int):
        return f"itineraries:{name}:{fleet}"
    return f"carrier:{name}" if fleet is None else f"fleet:{name}:{quote(fleet, safe='')}"


class _Converted:
    """A fleet's tails or flights in their stored form. Only those that differ from last time are converted again."""

    def __init__(self, kind: type) -> None:
        self._kind = kind
        self._copies: dict[str, Struct] = {}
        self._stored: dict[str, Any] = {}

    def of(self, states: Mapping[str, Struct]) -> dict[str, Any]:
        for name in differing(states, self._copies):
            if name in states:
                values = (copy(value) if isinstance(value, list | dict) else value for value in astuple(states[name]))
                self._copies[name], self._stored[name] = (
                    type(states[name])(*values),
                    _converted(states[name], self._kind),
                )
            else:
                del self._copies[name], self._stored[name]
        return dict(zip(states, map(self._stored.__getitem__, states), strict=True))


class Rows:
    """The carriers that a checkpoint's rows hold, and those rows again as the carriers change."""

    def __init__(self, values: Mapping[str, bytes], place: str = "the state") -> None:
        """It raises `ServiceError` for a row that it cannot take whole."""
        self.unknown: dict[str, UnknownFields] = {}
        self._converted: dict[str, tuple[_Converted, _Converted]] = {}
        states = {name: self._read(name, value, f"{place} row {name},") for name, value in values.items()}
        carriers = {name.split(":")[1]: state for name, state in states.items() if isinstance(state, Carrier)}
        for name, state in states.items():
            if isinstance(state, Passengers):
                carriers[name.split(":")[1]].passengers.itineraries.update(state.itineraries)
            elif not isinstance(state, Carrier):
                carriers[name.split(":")[1]].add(state)
        self.carriers = {carrier.name: carrier for carrier in carriers.values()}

    def row(self, carrier: str, fleet: str | int | None = None) -> object | None:
        """What to store under `row_name`, or None if it is gone."""
        name, state = row_name(carrier, fleet), self.carriers.get(carrier)
        own = (
            {each.stated.id: each for each in state.passengers.of_part(fleet)}
            if state and isinstance(fleet, int)
            else {}
        )
        if state is None or (isinstance(fleet, int) and not own):
            self.unknown.pop(name, None)
            return None
        if isinstance(fleet, str):
            row: object = self._of(name, state.fleets[fleet])
        else:
            row = (
                _converted(Passengers(own), stored.Itineraries)
                if own
                else _converted(replace(state, fleets={}), stored.Carrier)
            )
        return self.unknown[name].put_back(as_plain(row)) if name in self.unknown else row

    def _of(self, name: str, fleet: AnyFleet) -> stored.NetworkFleet | stored.HubFleet:
        if isinstance(fleet, HubFleet):
            return _stored(fleet)
        if name not in self._converted:
            self._converted[name] = (_Converted(stored.TailState), _Converted(stored.FlightState))
        tails, flights = self._converted[name]
        return replace(
            _stored(replace(fleet, tails={}, flights={})),
            tails=tails.of(fleet.tails),
            flights=flights.of(fleet.flights),
        )

    def _read(self, name: str, value: bytes, place: str) -> Carrier | AnyFleet | Passengers:
        kind = name.partition(":")[0]
        if kind not in _STORED:
            raise ServiceError(f"{place} is of a kind that this release does not know; {NEWER_RELEASE}")
        plain = read_row(kind, value, place)
        try:
            row = msgspec.convert(plain, _STORED[kind])
            unknown = UnknownFields(plain, row)
            state: Carrier | AnyFleet | Passengers = (
                _fleet(row) if kind == "fleet" else _converted(row, Carrier if kind == "carrier" else Passengers)
            )
        except (msgspec.DecodeError, InputError) as error:
            raise ServiceError(f"{place} holds what this release does not know: {error}; {NEWER_RELEASE}") from None
        if unknown.names:
            self.unknown[name] = unknown
            log.warning(
                "%s has unknown fields, which are kept but not used: %s", place, ", ".join(sorted(unknown.names))
            )
        return state


def values_of(carrier: Carrier) -> dict[str, bytes]:
    """All of one carrier's rows, by name, from which `Rows` makes a copy of it."""
    rows = Rows({})
    rows.carriers[carrier.name] = carrier
    parts = range(PARTS if carrier.passengers.itineraries else 0)
    found = {row_name(carrier.name, key): rows.row(carrier.name, key) for key in (None, *carrier.fleets, *parts)}
    return {name: write_row(row) for name, row in found.items() if row is not None}


def _stored(fleet: AnyFleet) -> stored.NetworkFleet | stored.HubFleet:
    kind = stored.HubFleet if isinstance(fleet, HubFleet) else stored.NetworkFleet
    if own := fleet.advice.pending:
        *superseded, own = (
            replace(each, proposal=_set_fields(each.proposal)) for each in (*fleet.advice.superseded, own)
        )
        fleet = replace(fleet, advice=replace(fleet.advice, pending=own, superseded=superseded))
    row: stored.NetworkFleet | stored.HubFleet = _converted(fleet, kind)
    if isinstance(fleet, NetworkFleet):
        terms = _converted(fleet.terms, _TERMS)
        row = replace(row, **{name: getattr(terms, name) for name in FLEET_TERMS})
    for pending in filter(None, (row.advice.pending, *row.advice.superseded)):
        pending.result = msgspec.msgpack.encode(_converted(pending.result, stored.Result))
    return row


def _fleet(row: stored.NetworkFleet | stored.HubFleet) -> AnyFleet:
    for pending in filter(None, (row.advice.pending, *row.advice.superseded)):
        pending.result = msgspec.msgpack.decode(pending.result, type=stored.Result)
        pending.proposal = _set_fields(pending.proposal)
    fleet: AnyFleet = _converted(row, HubFleet if isinstance(row, stored.HubFleet) else NetworkFleet)
    if isinstance(fleet, HubFleet):
        return fleet
    fleet.terms = _converted(
        {name: getattr(row, name) for name in FLEET_TERMS} | {"aircraft": (), "flights": ()}, Problem
    )
    return fleet
