"""Sends a solver process only what differs from the last problem of the same fleets."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any, TypeVar

from msgspec import UNSET, Struct, UnsetType, defstruct
from msgspec.structs import fields, replace

from schemas.mappings import differing
from schemas.model.duties import Duty
from schemas.model.itineraries import Itinerary
from schemas.model.manifest import Manifest, changes_between
from schemas.model.problem import Aircraft, Flight, Problem
from schemas.values import unchecked
from streams.core.recovery.network import NetworkRequest
from streams.solvers import MAX_WARM_FLEETS

_Item = TypeVar("_Item")
_NOTHING = Problem(aircraft=(), flights=())
_BY_NAME = ("aircraft", "flights", "rotations", "duties", "itineraries")
_WHOLE = [field for field in fields(Problem) if field.name not in _BY_NAME]
_Terms: Any = defstruct("_Terms", [(field.name, field.type | UnsetType, UNSET) for field in _WHOLE])


class Difference(Struct):
    """How a request's problem differs from the last. Null stands for what has gone."""

    is_first: bool
    terms: _Terms
    aircraft: dict[str, Aircraft | None]
    flights: dict[str, Flight | None]
    rotations: dict[str, tuple[str, ...] | None]
    duties: dict[str, Duty | None]
    itineraries: dict[str, Itinerary | None]
    order: list[str] | None
    """Of the flights, where it matters: provisional swaps are held against the schedule."""


class _Known(Struct):
    problem: Problem = _NOTHING
    aircraft: dict[str, Aircraft] = {}
    flights: dict[str, Flight] = {}
    rotations: dict[str, tuple[str, ...]] = {}
    duties: dict[str, Duty] = {}


class Problems:
    """The last of each group of fleets. The two ends of a pipe each have one, and do the same to it in turn."""

    def __init__(self) -> None:
        self._known: dict[tuple[str, ...], _Known] = {}

    def difference(self, request: NetworkRequest) -> tuple[NetworkRequest, Difference]:
        """For the sender: the request without its problem, and what stands for that."""
        problem, before = request.problem, self._known.get(request.names)
        aircraft, flights, duties = _by(problem.aircraft, "tail"), _by(problem.flights, "id"), _by(problem.duties, "id")
        now = _Known(problem, aircraft, flights, problem.rotations or {}, duties)
        self._keep(request, now)
        return replace(request, problem=_NOTHING), _between(before or _Known(), now)

    def request(self, bare: NetworkRequest, difference: Difference) -> NetworkRequest:
        """For the receiver."""
        known = _Known() if difference.is_first else self._known[bare.names]
        aircraft, flights = _with(known.aircraft, difference.aircraft), _with(known.flights, difference.flights)
        if difference.order:
            flights = {name: flights[name] for name in difference.order}
        rotations, duties = _with(known.rotations, difference.rotations), _with(known.duties, difference.duties)
        terms = {field.name: value for field in _WHOLE if (value := getattr(difference.terms, field.name)) is not UNSET}
        items = {"aircraft": tuple(aircraft.values()), "flights": tuple(flights.values()), "rotations": rotations}
        manifest = known.problem.itineraries if isinstance(known.problem.itineraries, Manifest) else Manifest()
        people = {"duties": tuple(duties.values()), "itineraries": manifest.with_changes(difference.itineraries) or ()}
        problem = unchecked(known.problem, **terms, **items, **people)
        self._keep(bare, _Known(problem, aircraft, flights, rotations, duties))
        return replace(bare, problem=problem)

    def _keep(self, request: NetworkRequest, known: _Known) -> None:
        self._known.pop(request.names, None)
        self._known[request.names] = known
        if len(self._known) > MAX_WARM_FLEETS:
            del self._known[next(iter(self._known))]


def _between(before: _Known, now: _Known) -> Difference:
    terms = {
        f.name: value for f in _WHOLE if (value := getattr(now.problem, f.name)) != getattr(before.problem, f.name)
    }
    return Difference(
        before.problem is _NOTHING,
        _Terms(**terms),
        _changes(before.aircraft, now.aircraft),
        _changes(before.flights, now.flights),
        _changes(before.rotations, now.rotations),
        _changes(before.duties, now.duties),
        changes_between(before.problem.itineraries, now.problem.itineraries),
        list(now.flights) if now.problem.provisional_from else None,
    )


def _by(items: Sequence[_Item], name: str) -> dict[str, _Item]:
    return dict(zip(map(attrgetter(name), items), items, strict=True))


def _changes(before: dict[str, _Item], now: dict[str, _Item]) -> dict[str, _Item | None]:
    return {name: now.get(name) for name in differing(now, before)}


def _with(before: dict[str, _Item], changes: dict[str, _Item | None]) -> dict[str, _Item]:
    """What is new comes last."""
    now = before.copy()
    for name, item in changes.items():
        if item is None:
            del now[name]
        else:
            now[name] = item
    return now
