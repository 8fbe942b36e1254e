"""Outside programs that some tests need."""

import os

import pytest


def needs(found, name):
    """Skip where the tool is absent. `.ci/run` sets REQUIRE_TOOLS, which makes that a failure."""
    if not found:
        (pytest.fail if os.environ.get("REQUIRE_TOOLS") else pytest.skip)(f"{name} is not installed")
    return found
