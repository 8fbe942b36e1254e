"""The Faust application: its settings, and one agent and one table for each guarded stage."""

from collections.abc import Awaitable, Callable
from importlib.util import find_spec
from typing import Any

import faust
from faust.auth import Credentials, SASLCredentials, SSLCredentials
from faust.transport.drivers import aiokafka as driver
from faust.types import StreamT, TableT

from streams.errors import ServiceError
from streams.service.config.connection import Connection
from streams.service.config.settings import Settings, Topics
from streams.service.kafka.reader import FETCH_WAIT_MS, Record

_MOST_BUFFERED = 1_000


class _ConsumerThread(driver.AIOKafkaConsumerThread):
    def _create_worker_consumer(self, *args: Any, **kwargs: Any) -> Any:
        """Faust has no setting for either of these. The consumer reads them when it starts."""
        consumer = super()._create_worker_consumer(*args, **kwargs)
        consumer._fetch_max_wait_ms = FETCH_WAIT_MS
        consumer._isolation_level = "read_committed"
        return consumer


class _Consumer(driver.Consumer):
    def _new_consumer_thread(self) -> _ConsumerThread:
        return _ConsumerThread(self, loop=self.loop, beacon=self.beacon)


class _Transport(driver.Transport):
    Consumer = _Consumer


class _App(faust.App):
    def _new_transport(self) -> _Transport:
        return _Transport(self.conf.broker_consumer, self, loop=self.loop)


def make_app(settings: Settings) -> faust.App:
    """An application with no agents yet."""
    if settings.store == "rocksdb" and find_spec("rocksdict") is None:
        raise ServiceError("--store rocksdb needs the package rocksdict: pip install 'tailswap[rocksdb]'")
    try:
        settings.data_dir.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ServiceError(f"cannot make the data folder {settings.data_dir}: {error.strerror}") from None
    return _App(
        settings.prefix,
        broker=[f"kafka://{address}" for address in settings.connection.broker.split(",")],
        datadir=settings.data_dir,
        store=f"{settings.store}://",
        broker_credentials=_credentials(settings.connection),
        stream_buffer_maxsize=_MOST_BUFFERED,
        key_serializer="raw",
        value_serializer="raw",
        web_enabled=False,
        topic_allow_declare=False,
        topic_disable_leader=True,
        table_standby_replicas=0,
        stream_recovery_delay=0,
        stream_wait_empty=False,
        broker_session_timeout=settings.session_timeout,
        broker_heartbeat_interval=settings.session_timeout / 6,
        broker_rebalance_timeout=max(15, 2 * settings.session_timeout),
        broker_request_timeout=max(40, 3 * settings.session_timeout),
        consumer_auto_offset_reset="earliest",
        producer_acks=-1,
    )


def _credentials(connection: Connection) -> Credentials | None:
    context = connection.ssl_context
    if connection.sasl:
        user, password, mechanism = connection.sasl_user, connection.sasl_password, connection.sasl.upper()
        return SASLCredentials(username=user, password=password, ssl_context=context, mechanism=mechanism)
    return SSLCredentials(context) if context else None


def add_table(app: faust.App, topic: str, partitions: int) -> TableT[bytes, bytes]:
    """The table of the stage that reads the topic."""
    name = Topics.changelog(topic)
    changelog = app.topic(name, key_type=bytes, value_type=bytes, partitions=partitions, acks=False, allow_empty=True)
    return app.Table(topic, key_type=bytes, value_type=bytes, partitions=partitions, changelog_topic=changelog)


def add_agent(app: faust.App, topic: str, deliver: Callable[[int, Record], Awaitable[None]]) -> None:
    """Pass each record of the topic to `deliver`, with its partition."""

    async def agent(stream: StreamT[bytes]) -> None:
        async for event in stream.events():
            message = event.message
            headers: Any = message.headers or ()
            await deliver(
                message.partition, Record(message.offset, message.key, message.value, headers, message.timestamp)
            )

    app.agent(app.topic(topic, key_type=bytes, value_type=bytes, allow_empty=True), name=topic)(agent)
