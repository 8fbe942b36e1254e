"""The releases that `tests.release.record` has pinned."""

import json
from base64 import b64decode
from pathlib import Path

HERE = Path(__file__).resolve().parent
RELEASES = sorted(path.parent.name for path in HERE.glob("*/surface.json"))


def recorded(release, name):
    return json.loads((HERE / release / f"{name}.json").read_text())


def records_of(partition):
    """Keys and values."""
    return [tuple(text and b64decode(text) for text in (record["key"], record["value"])) for record in partition]
