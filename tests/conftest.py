import os
import warnings
from contextlib import AsyncExitStack, ExitStack, suppress

import pytest

from tailswap.demo.processes import EMBEDDED_SESSION_TIMEOUT, embedded_broker
from tests.support.kafka import KafkaUnavailableError, apache_kafka, fetch_jars
from tests.support.rig import Broker, Rig


def pytest_sessionstart(session):
    """Fetch Kafka before the test processes start, since two runs of Maven must not share its folder."""
    if getattr(session.config.option, "numprocesses", None):
        with suppress(KafkaUnavailableError):
            fetch_jars()


@pytest.fixture(autouse=True)
def no_settings_from_outside(monkeypatch):
    for name in [name for name in os.environ if name.startswith("TAILSWAP_")]:
        monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    """Apache Kafka, or the embedded broker where that cannot run. `.ci/run` sets REQUIRE_TOOLS to forbid that."""
    folder = tmp_path_factory.mktemp("broker")
    with ExitStack() as stack:
        try:
            found = Broker(stack.enter_context(apache_kafka(folder)), True, 6)
        except KafkaUnavailableError as error:
            if os.environ.get("REQUIRE_TOOLS"):
                pytest.fail(f"Apache Kafka is required: {error}")
            warnings.warn(f"{error}, so the service tests use the embedded broker", stacklevel=1)
            found = Broker(stack.enter_context(embedded_broker(folder)), False, EMBEDDED_SESSION_TIMEOUT)
        yield found


@pytest.fixture
async def rig(broker, tmp_path):
    async with AsyncExitStack() as stack:
        yield Rig(broker, tmp_path, stack)
    for log in tmp_path.glob("worker-*.log"):
        print(f"--- {log.name}\n{log.read_text()[-3000:]}")
