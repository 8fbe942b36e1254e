"""The checkout, and the reference cases and data that lie beside it, where they do."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"


def shared(name):
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"the reference file ../shared/{name} is absent")
    return path
