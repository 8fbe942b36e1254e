"""The bytes that Confluent Schema Registry clients put before a record's payload."""

import re
from collections.abc import Mapping

from schemas.errors import InputError

_LENGTHS = {b"\0": 5, b"\1": 17}  # a schema's id, or its GUID
_JSON = re.compile(rb'\s*\{\s*["}]')
_WIDE_TEXT = re.compile(rb"\0\0\xfe\xff|(?:\0[\t-~]){4}")
_TYPE_B = re.compile(rb"\x01[\r\n]*[ -~\r\n\x02]{16}")


def unframed(value: bytes, headers: Mapping[str, str]) -> bytes:
    """The JSON within a framed record, and any other record as it is. No registry is asked."""
    length = _LENGTHS.get(value[:1])
    if length and _JSON.match(value, length):
        return value[length:]
    framed = length and len(value) > length and not (_WIDE_TEXT.match(value) or _TYPE_B.match(value))
    if framed or ("__value_schema_id" in headers and not _JSON.match(value)):
        schema = f" (schema {int.from_bytes(value[1:5])})" if length == 5 else ""
        raise InputError(
            f"the record has Schema Registry framing{schema} around Avro or Protobuf, which are not read; send JSON"
        )
    return value
