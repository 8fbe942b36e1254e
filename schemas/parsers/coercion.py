"""Puts JSON that people wrote into the form that its type asks for, wherever its meaning is beyond doubt."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from msgspec import inspect

from schemas.errors import InputError
from schemas.parsers.dates import DateOrder, order_of, read_date, read_time
from schemas.parsers.selection import Selection
from schemas.values import iso

_NUMBER = re.compile(r"-?(0|[1-9]\d{0,15})(\.\d{1,2}|\.\d{4,15})?")  # 1.234 could be a thousand and more


def coerced(value: Any, kind: type, within: str, selection: Selection) -> Any:
    """Field names in another case, other spellings of a time, and numbers or truth values in quotes."""
    order = selection.date_order or order_of(_texts(value))
    return _coerce(value, _shape(kind), within, order, selection.zone)


@cache
def _shape(kind: type) -> inspect.Type:
    return inspect.type_info(kind)


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).lower()


def _alternatives(kind: inspect.Type) -> list[inspect.Type]:
    shapes = kind.types if isinstance(kind, inspect.UnionType) else (kind,)
    return [shape.type if isinstance(shape, inspect.Metadata) else shape for shape in shapes]


def _coerce(value: Any, kind: inspect.Type, place: str, order: DateOrder | None, zone: str | None) -> Any:
    for shape in _alternatives(kind):
        if isinstance(shape, inspect.StructType) and isinstance(value, dict):
            return _coerce_fields(value, shape, place, order, zone)
        if isinstance(shape, inspect.VarTupleType) and isinstance(value, list):
            return [_coerce(item, shape.item_type, f"{place}[{at}]", order, zone) for at, item in enumerate(value)]
        if isinstance(shape, inspect.IntType) and isinstance(value, float) and value.is_integer():
            return int(value)
        is_unix_time = isinstance(shape, inspect.DateTimeType) and isinstance(value, int | float) and value >= 10**9
        if isinstance(value, str) or is_unix_time:
            try:
                if (text := _coerce_text(str(value), shape, order, zone)) is not None:
                    return text
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
    return value


def _coerce_fields(
    value: dict[str, Any], shape: inspect.StructType, place: str, order: DateOrder | None, zone: str | None
) -> dict[str, Any]:
    fields, found = {_plain(field.name): field for field in shape.fields}, {}
    for name, item in value.items():
        field = fields.get(_plain(name))
        if field is None or field.name in found or (name != field.name and field.name in value):
            found[name] = item
        elif item is not None or field.required or "NoneType" in repr(field.type)[-30:]:
            found[field.name] = _coerce(item, field.type, f"{place}.{field.name}".lstrip("."), order, zone)
    return found


def _coerce_text(text: str, shape: inspect.Type, order: DateOrder | None, zone: str | None) -> object:
    word = text.strip().lower()
    match shape:
        case inspect.StrType():
            return text
        case inspect.DateTimeType():
            return iso(read_time(text, order, zone))
        case inspect.DateType():
            return read_date(text, order).isoformat()
        case inspect.IntType() | inspect.FloatType() if _NUMBER.fullmatch(word):
            return float(word) if "." in word else int(word)
        case inspect.BoolType() if word in ("true", "false"):
            return word == "true"
        case inspect.LiteralType() if word in shape.values:
            return word
    return None
