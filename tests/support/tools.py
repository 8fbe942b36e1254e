"""Outside programs that some tests need."""

import os

import pytest

from tests.support.kafka import KafkaUnavailableError, fetch_jars


def needs(found, name):
    return found or _absent(f"{name} is not installed")


def _absent(reason):
    """Skip the test. `.ci/run` sets REQUIRE_TOOLS, which makes that a failure."""
    (pytest.fail if os.environ.get("REQUIRE_TOOLS") else pytest.skip)(reason)


def needs_kafka():
    try:
        fetch_jars()
    except KafkaUnavailableError as error:
        _absent(f"Apache Kafka cannot run: {error}")
