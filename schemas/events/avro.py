"""Events in Avro: the schemas that are published, and the reading of records by their writer's schema.

In Avro every field is always there, so null stands for one that is not given. Where leaving a field out and setting
it to null mean different things, the record has a list `cleared` of the fields that are set to null.
"""

import io
import json
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

import msgspec
from msgspec import inspect

from schemas.errors import InputError, quoted
from schemas.events.envelope import MAX_EVENT_BYTES

_CLEARED = "cleared"
_TIME = {"type": "long", "logicalType": "timestamp-millis"}
_PRIMITIVES: dict[type, Any] = {
    inspect.NoneType: "null",
    inspect.BoolType: "boolean",
    inspect.IntType: "long",
    inspect.FloatType: "double",
    inspect.StrType: "string",
    inspect.LiteralType: "string",  # a new symbol in an enum would break older readers
    inspect.DateTimeType: _TIME,
    inspect.DateType: {"type": "int", "logicalType": "date"},
}


def avro_schema(kind: type, event: str) -> dict[str, Any]:
    """Of a CloudEvent in structured mode. In binary mode the record is `data` alone."""
    return {
        "type": "record",
        "name": f"{kind.__name__}Event",
        "namespace": "tailswap",
        "doc": f"The CloudEvent {event}. A field that is null is not given.",
        "fields": [
            {"name": "specversion", "type": "string", "default": "1.0"},
            {"name": "id", "type": "string"},
            {"name": "source", "type": "string"},
            {"name": "type", "type": "string", "default": event},
            {"name": "time", "type": ["null", _TIME], "default": None},
            {"name": "data", "type": _record(inspect.type_info(kind), set())},
        ],
    }


def _branches(shape: inspect.Type, named: set[type]) -> list[Any]:
    match shape:
        case inspect.Metadata():
            return _branches(shape.type, named)
        case inspect.UnionType():
            found = [branch for part in shape.types for branch in _branches(part, named)]
            return [branch for branch in found if branch != "long" or "double" not in found]
        case inspect.VarTupleType():
            return [{"type": "array", "items": _union(_branches(shape.item_type, named))}]
        case inspect.DictType():
            return [{"type": "map", "values": _union(_branches(shape.value_type, named))}]
        case inspect.StructType():
            return [shape.cls.__name__ if shape.cls in named else _record(shape, named)]
    return [_PRIMITIVES[type(shape)]]


def _union(branches: list[Any]) -> Any:
    return branches[0] if len(branches) == 1 else sorted(branches, key=lambda branch: branch != "null")


def _record(shape: Any, named: set[type]) -> dict[str, Any]:
    named.add(shape.cls)
    fields, clearable = [], []
    for field in shape.fields:
        branches = _branches(field.type, named)
        if "null" in branches and not field.required and field.default is not None:
            clearable.append(field.encode_name)
        if field.required:
            fields.append({"name": field.encode_name, "type": _union(branches)})
        else:
            optional = ["null", *(branch for branch in branches if branch != "null")]
            fields.append({"name": field.encode_name, "type": optional, "default": None})
    if clearable:
        doc = f"The fields to set to null, of: {', '.join(clearable)}."
        fields.append({"name": _CLEARED, "type": {"type": "array", "items": "string"}, "default": [], "doc": doc})
    return {"type": "record", "name": shape.cls.__name__, "fields": fields}


class WriterSchema:
    """The schema that records were written with. `referenced` are those that it names, each after its own."""

    def __init__(self, name: str, text: str, referenced: Sequence[str] = ()) -> None:
        from fastavro import _read_py, parse_schema, schemaless_reader

        self._name = name
        named: dict[str, Any] = {}
        try:
            for part in (*referenced, text):
                self._schema = parse_schema(json.loads(part), named, _force=True)
            if isinstance(self._schema, dict):
                self._schema["__named_schemas"] = named
            parts = [part for schema in (self._schema, *named.values()) for part in _parts(schema, ())]
        except Exception as error:  # fastavro lets through whatever a wrong schema raises
            raise InputError(f"{name} is not an Avro schema that can be read: {quoted(str(error))}") from None
        if any(part.get("type") == "array" and _is_empty(part["items"], named) for part in parts):
            raise InputError(f"{name} has an array of items that take no bytes, so a record could be of any size")
        # The compiled reader would overflow the stack on a record that is nested deeply enough.
        self._read: Any = _read_py.schemaless_reader if {} in parts else schemaless_reader

    def read(self, payload: bytes) -> bytes:
        """The record as JSON; or if it is a single string, as that text."""
        stream = io.BytesIO(payload)
        try:
            record = self._read(stream, self._schema)
            if stream.tell() < len(payload):
                raise ValueError(f"{len(payload) - stream.tell():,} bytes are left over")
            if isinstance(record, str | bytes):
                return record.encode() if isinstance(record, str) else record
            value = msgspec.json.encode(_plain(_flat(record)))
        except Exception as error:  # likewise for wrong bytes
            raise InputError(
                f"the record does not fit {self._name}: {quoted(str(error) or 'it ends too soon')}"
            ) from None
        if len(value) > MAX_EVENT_BYTES:
            raise InputError(f"the event has {len(value):,} bytes as JSON, above the limit of {MAX_EVENT_BYTES:,}")
        return value


def _parts(schema: Any, within: tuple[str, ...]) -> Iterator[dict[str, Any]]:
    """The complex types in it, and an empty one wherever a record holds itself."""
    if isinstance(schema, str):
        yield from [{}] * (schema in within)
    elif isinstance(schema, list):
        for branch in schema:
            yield from _parts(branch, within)
    else:
        yield schema
        inner = [field["type"] for field in schema.get("fields", ())] + [schema.get("items"), schema.get("values")]
        for part in filter(None, inner):
            yield from _parts(part, (*within, schema["name"]) if "name" in schema else within)


def _is_empty(schema: Any, named: dict[str, Any], depth: int = 0) -> bool:
    schema = named.get(schema, {"type": schema}) if isinstance(schema, str) else schema
    if isinstance(schema, list):
        return False
    if schema["type"] == "record":
        return depth > 8 or all(_is_empty(field["type"], named, depth + 1) for field in schema["fields"])
    return bool(schema["type"] == "null" or schema.get("size") == 0)


def _flat(record: Any) -> Any:
    """CloudEvents' own Avro format has the attributes in a map."""
    if isinstance(record, dict) and record.keys() == {"attribute", "data"}:
        record = record["attribute"] | {"data": record["data"]}
    if isinstance(record, dict) and "specversion" in record and isinstance(data := record.get("data"), str | bytes):
        record["data"] = msgspec.Raw(data.encode() if isinstance(data, str) else data)
    return record


def _plain(value: Any) -> Any:
    match value:
        case dict():
            cleared = value.pop(_CLEARED) if isinstance(value.get(_CLEARED), list) else ()
            return dict.fromkeys(cleared) | {name: _plain(item) for name, item in value.items() if item is not None}
        case list():
            return [_plain(item) for item in value]
        case float() | Decimal():
            return int(value) if float(value).is_integer() else float(value)
        case datetime():
            return value.isoformat()
    return value
