"""Lets a release read what a newer one of the same format version stored, and pass it on whole."""

from collections.abc import Sequence
from functools import cache, reduce
from operator import or_
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import msgspec
from msgspec import NODEFAULT, Struct, defstruct, field
from msgspec.structs import FieldInfo, astuple, fields


@cache
def tolerant(kind: Any) -> Any:
    """The stored form of an input type: the same fields, but no limits, no validation, and room for unknown ones."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return tolerant(arguments[0])
    if origin is Literal:
        return str
    if origin in (Union, UnionType):
        return reduce(or_, map(tolerant, arguments))
    if origin is not None:
        return origin[tuple(map(tolerant, arguments))]
    if isinstance(kind, type) and issubclass(kind, Struct):
        omits = kind.__struct_config__.omit_defaults
        return defstruct(
            kind.__name__, map(tolerant_field, fields(kind)), frozen=True, kw_only=True, omit_defaults=omits
        )
    return kind


def tolerant_field(info: FieldInfo) -> tuple[str, Any, Any]:
    """Its name, its stored type and its default, as `defstruct` takes them."""
    kind, default = tolerant(info.type), info.default
    if isinstance(default, Struct):
        default = msgspec.convert(default, kind, from_attributes=True)
    return (
        info.name,
        kind,
        default if info.default_factory is NODEFAULT else field(default_factory=info.default_factory),
    )


class UnknownFields:
    """What a row has beyond the stored types. It is written back for as long as what it belongs to is there."""

    def __init__(self, plain: Any, stored: Any) -> None:
        """`stored` is what was made of `plain`."""
        self.names: set[str] = set()
        self._own: dict[Any, Any] = {}
        self._within: dict[Any, UnknownFields] = {}
        self._items: list[tuple[Any, Any]] = []
        if isinstance(plain, dict):
            self._of_mapping(plain, stored)
        elif isinstance(plain, list):
            self._of_list(plain, astuple(stored) if isinstance(stored, Struct) else stored)

    def _of_mapping(self, plain: dict[Any, Any], stored: Any) -> None:
        if isinstance(stored, Struct):
            tag = {stored.__struct_config__.tag_field: None}
            stored = tag | dict(zip(stored.__struct_encode_fields__, astuple(stored), strict=True))
        for key, value in plain.items():
            if key not in stored:
                self._own[key] = value
                self.names.add(key)
            elif isinstance(value, dict | list) and (within := UnknownFields(value, stored[key])).names:
                self._within[key] = within
                self.names |= within.names

    def _of_list(self, plain: list[Any], stored: Sequence[Any]) -> None:
        """Places in a list shift, so an item is known again by its content."""
        for value, item in zip(plain, stored, strict=False):
            if isinstance(value, dict | list) and (names := UnknownFields(value, item).names):
                self._items.append((as_plain(item), value))
                self.names |= names

    def put_back(self, plain: Any) -> Any:
        """A newer row of the same name, with these fields in it."""
        if isinstance(plain, list):
            return [next((whole for known, whole in self._items if known == item), item) for item in plain]
        if isinstance(plain, dict):
            within = {key: unknown.put_back(plain[key]) for key, unknown in self._within.items() if key in plain}
            return plain | within | self._own
        return plain


def as_plain(stored: object) -> Any:
    """As it reads without a type."""
    return msgspec.msgpack.decode(msgspec.msgpack.encode(stored))
