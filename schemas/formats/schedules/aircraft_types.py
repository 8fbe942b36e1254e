"""A table from tail to aircraft type, which splits a carrier into fleets."""

import re

from schemas.errors import InputError, quoted
from schemas.parsers.tables import Table
from schemas.values import plain_code

_COLUMNS = {
    "tail": ("tail", "tailnumber", "tailnum", "registration"),
    "fleet": ("fleet", "type", "aircrafttype"),
    "model": ("model",),
}
_FAMILIES = (
    (r"^(7\d7)-(\d).*", r"\1-\g<2>00"),  # 737-7H4 and 737-790 differ only in their first customer
    (r"^(A3\d\d)-.*", r"\1"),
    (r"^CL-600-2B19$", "CRJ200"),
    (r"^CL-600-2C10$", "CRJ700"),
    (r"^CL-600-2D24$", "CRJ900"),
    (r"^DC-9-8\d.*|^MD-8\d$", "MD-80"),
    (r"^(MD-90).*", r"\1"),
    (r"^(EMB-\d{3}).*", r"\1"),
    (r"^ERJ 170-200.*", "E175"),
    (r"^ERJ 190-100.*", "E190"),
)


def read_types(text: str) -> dict[str, str]:
    """A `fleet` or `type` column is taken as it stands. A `model` in registry spelling gives its family."""
    table = Table(text, _COLUMNS, lambda found: "tail" in found and len(found) > 1)
    if not table.places:
        raise InputError("line 1: expected a header with `tail`, and one of `fleet`, `type` or `model`")
    types: dict[str, str] = {}
    for line, row in table.rows():
        tail, kind = plain_code(row["tail"]).upper(), plain_code(row.get("fleet") or family(row.get("model", "")))
        if kind and types.setdefault(tail, kind) != kind:
            raise InputError(f"line {line}: {quoted(tail)} is both {quoted(types[tail])} and {quoted(kind)}")
    return types


def family(model: str) -> str:
    """The fleet that an aircraft model belongs to."""
    for pattern, name in _FAMILIES:
        if re.match(pattern, model.upper()):
            return re.sub(pattern, name, model.upper())
    return model
