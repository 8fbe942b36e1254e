"""Outside programs that some tests need."""

import os

import pytest

from tests.support.kafka import KafkaUnavailableError, fetch_jars


def needs(found, name):
    """Skip where the tool is absent. `.ci/run` sets REQUIRE_TOOLS, which makes that a failure."""
    if not found:
        (pytest.fail if os.environ.get("REQUIRE_TOOLS") else pytest.skip)(f"{name} is not installed")
    return found


def needs_kafka():
    try:
        fetch_jars()
    except KafkaUnavailableError as error:
        needs(False, f"Apache Kafka ({error})")
