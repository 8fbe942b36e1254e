"""Which fields of a problem, a flight and an aircraft hold rules.

Every field that is not listed here as something else is one. Events, state and storage go by these lists, so they
carry a new rule without naming it.
"""

from collections.abc import Iterable
from typing import Any, TypeVar, get_args

from msgspec import Struct, defstruct
from msgspec.structs import FieldInfo, fields

from schemas.model.problem import Aircraft, FleetTerms, Flight
from schemas.rules.airports import AirportRule
from schemas.values import Record


def _all_but(kind: type[Record], others: str) -> dict[str, FieldInfo]:
    return {field.name: field for field in fields(kind) if field.name not in others.split()}


def _is_by_station(annotation: Any) -> bool:
    if isinstance(annotation, type):
        return issubclass(annotation, AirportRule)
    return any(map(_is_by_station, get_args(annotation)))


FLIGHT_RULES = _all_but(Flight, "id origin destination departure arrival tail earliest ferry number date service")
AIRCRAFT_RULES = _all_but(Aircraft, "tail station ready underway placeholder configuration fleet")
RULE_TABLES = _all_but(FleetTerms, "rules costs closures ends")
AIRPORT_TABLES = {name: field for name, field in RULE_TABLES.items() if _is_by_station(field.type)}
"""Kept by station."""
FLEET_TERMS = ("rules", "costs", *(name for name in RULE_TABLES if name not in AIRPORT_TABLES))
"""Kept by fleet, and each replaced whole."""

_Base = TypeVar("_Base", bound=Struct)


def with_fields(base: type[_Base], more: Iterable[tuple[str, Any, Any]]) -> type[_Base]:
    """A subclass with further fields, each given by its name, its type and its default."""
    made: Any = defstruct(base.__name__, list(more), bases=(base,), module=base.__module__)
    return made  # type: ignore[no-any-return]
