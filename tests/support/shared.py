"""The reference cases and data that lie beside the checkout, where they do."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[3] / "shared"


def shared(name):
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"the reference file ../shared/{name} is absent")
    return path
