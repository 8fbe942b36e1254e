"""The Faust application: its settings, an agent for each guarded stage, and the table of the fleets."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Awaitable, Callable, Container, Mapping, MutableMapping
from importlib.util import find_spec
from typing import Any, Protocol, cast

import faust
from aiokafka import TopicPartition, errors
from faust.assignor import PartitionAssignor
from faust.auth import Credentials, GSSAPICredentials, OAuthCredentials, SASLCredentials, SSLCredentials
from faust.transport.drivers import aiokafka as driver
from faust.types import TP, StreamT

from streams.errors import ServiceError
from streams.service.config.connection import Connection
from streams.service.config.settings import Settings, Topics
from streams.service.kafka.reader import FETCH_WAIT_MS, Record

log = logging.getLogger("streams.service.kafka.group")
_MOST_BUFFERED = 1_000
_COMMIT_SECONDS = 1
_METADATA_MS = 2_000
"""How soon the group learns of partitions that are added, and of a topic that is made anew."""
_GROUP_REFUSALS = {
    errors.InvalidSessionTimeoutError: "refuses --session-timeout {timeout:g}; give one between its "
    "group.min.session.timeout.ms and group.max.session.timeout.ms, by default 6 s and 30 min",
    errors.GroupAuthorizationFailedError: "does not let this user read the group {group}",
    errors.TopicAuthorizationFailedError: "does not let this user read the topics of {group}",
    errors.InconsistentGroupProtocolError: "has other consumers in the group {group}; change --prefix",
    errors.InvalidGroupIdError: "refuses {group} as the name of a group; change --prefix",
}


class Cursors(Protocol):
    """How far a stage has applied its topic."""

    def cursor(self, number: int) -> int | None:
        """Of a partition that is open."""

    def cursors(self) -> Mapping[int, int]:
        """Those to commit."""


class _ConsumerThread(driver.AIOKafkaConsumerThread):
    _committing: asyncio.Task[None] | None = None

    def _create_worker_consumer(self, *args: Any, **kwargs: Any) -> Any:
        """Faust has no setting for either of these. The consumer reads them when it starts."""
        consumer = super()._create_worker_consumer(*args, **kwargs)
        consumer._fetch_max_wait_ms = FETCH_WAIT_MS
        consumer._isolation_level = "read_committed"
        return consumer

    async def on_start(self) -> None:
        await super().on_start()
        self._ensure_consumer()._coordinator._push_error_to_user = self._on_group_error

    async def _on_group_error(self, error: Exception) -> None:
        """aiokafka would leave the group alone until somebody asks for the error, and Faust never does."""
        app: Any = self.app
        if refusal := _GROUP_REFUSALS.get(type(error)):
            app.refusal = refusal.format(timeout=app.conf.broker_session_timeout, group=app.conf.id)
        else:
            log.warning("the group failed, and is joined again: %r", error)
        await asyncio.sleep(1)

    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust would complain that it commits nothing."""

    async def _commit(self, offsets: Mapping[TP, int]) -> bool:
        """Nothing depends on them but Kafka's own tools and where Faust begins, so a failure is no reason to crash."""
        consumer = self._ensure_consumer()
        own = {place: at for tp, at in offsets.items() if (place := TopicPartition(*tp)) in consumer.assignment()}
        if own and (self._committing is None or self._committing.done()):
            self._committing = asyncio.create_task(_commit_quietly(consumer, own))
            await asyncio.wait([self._committing], timeout=_COMMIT_SECONDS / 2)
        return True


async def _commit_quietly(consumer: Any, offsets: Mapping[TopicPartition, int]) -> None:
    try:
        await consumer.commit(offsets)
    except errors.KafkaError as error:
        log.debug("offsets were not committed: %r", error)


class _ReadOffsets(defaultdict[TP, int | None]):
    """Faust drops a record below the last that it read, and so all those of a topic that is made anew.

    With the guard's cursor in its place, it drops just those that the guard has read itself, which saves their way.
    """

    def __init__(self, app: Any) -> None:
        super().__init__(lambda: None)
        self._stages: Mapping[str, Cursors] = app.stages

    def __getitem__(self, tp: TP) -> int | None:
        return stage.cursor(tp.partition) if (stage := self._stages.get(tp.topic)) else super().__getitem__(tp)


class _Flowing:
    """The partitions whose records Faust would pass on just now.

    Faust gives a fetch its own set, which a rebalance empties while the fetch waits. To aiokafka none means all, and
    Faust drops what comes. If that is the end of a changelog, its recovery waits for it for ever.
    """

    def __init__(self, consumer: driver.Consumer, active: Container[TP]) -> None:
        self._consumer, self._active = consumer, active

    def __contains__(self, tp: TP) -> bool:
        return self._consumer.flow_active and tp in self._active


class _Consumer(driver.Consumer):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._read_offset = _ReadOffsets(self.app)

    def _new_consumer_thread(self) -> _ConsumerThread:
        return _ConsumerThread(self, loop=self.loop, beacon=self.beacon)

    async def _getmany(self, active_partitions: Any, timeout: float) -> Any:
        return await super()._getmany(cast(Any, _Flowing(self, active_partitions)), timeout)

    async def commit(self, *args: Any, **kwargs: Any) -> bool:
        """The guard's cursors. Faust's own count stalls at the first offset without a record."""
        app: Any = self.app
        offsets = {TP(topic, n): at for topic, stage in app.stages.items() for n, at in stage.cursors().items()}
        return bool(offsets) and await self._thread.commit(offsets)


class _Assignor(PartitionAssignor):
    """Faust's own counts on each worker's last partitions, and fails for ever if a topic comes back with fewer."""

    def _perform_assignment(self, cluster: Any, member_metadata: Any) -> Any:
        self._cluster = cluster
        return super()._perform_assignment(cluster, member_metadata)

    def _get_client_metadata(self, metadata: Any) -> Any:  # type: ignore[override]
        found = super()._get_client_metadata(metadata)
        for topic, numbers in found.assignment.actives.items():
            numbers[:] = set(numbers) & (self._cluster.partitions_for_topic(topic) or set())
        return found


class _Transport(driver.Transport):
    Consumer = _Consumer


class App(faust.App):
    """Faust, with the guard's cursors as its offsets."""

    refusal: str | None = None
    """What the broker does that keeps this worker out of its group."""
    stages: dict[str, Cursors]
    """By topic."""

    def _new_transport(self) -> _Transport:
        return _Transport(self.conf.broker_consumer, self, loop=self.loop)

    def _init_fixups(self) -> list[Any]:
        """The one for Django is turned on by a variable that is not ours."""
        return []


def make_app(settings: Settings) -> App:
    """An application with no agents yet."""
    if settings.store == "rocksdb" and find_spec("rocksdict") is None:
        raise ServiceError("--store rocksdb needs the package rocksdict: pip install 'tailswap[rocksdb]'")
    try:
        settings.data_dir.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ServiceError(f"cannot make the data folder {settings.data_dir}: {error.strerror}") from None
    app = App(
        settings.prefix,
        env={},  # or variables like BROKER_URL and APP_VERSION would override all that follows
        broker=[f"kafka://{address}" for address in settings.connection.broker.split(",")],
        datadir=settings.data_dir,
        store=f"{settings.store}://",
        broker_credentials=_credentials(settings.connection),
        stream_buffer_maxsize=_MOST_BUFFERED,
        key_serializer="raw",
        value_serializer="raw",
        PartitionAssignor=_Assignor,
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
        consumer_metadata_max_age_ms=_METADATA_MS,
        broker_commit_interval=_COMMIT_SECONDS,
    )
    app.stages = {}
    return app


def _credentials(connection: Connection) -> Credentials | None:
    context = connection.ssl_context
    if connection.tokens:
        return OAuthCredentials(oauth_cb=connection.tokens, ssl_context=context)
    if connection.sasl == "gssapi":
        return GSSAPICredentials(kerberos_service_name=connection.kerberos_service, ssl_context=context)
    if connection.sasl:
        user, password, mechanism = connection.sasl_user, connection.sasl_password, connection.sasl.upper()
        return SASLCredentials(username=user, password=password, ssl_context=context, mechanism=mechanism)
    return SSLCredentials(context) if context else None


class FaustTable:
    """The table of the stage that reads the topic. Faust restores it from its changelog after each rebalance."""

    def __init__(self, app: faust.App, topic: str, partitions: int) -> None:
        self._changelog = name = Topics.changelog(topic)
        kinds: dict[str, Any] = {"key_type": bytes, "value_type": bytes, "partitions": partitions}
        changelog = app.topic(name, **kinds, acks=False, allow_empty=True)
        self._table: Any = app.Table(topic, **kinds, changelog_topic=changelog)

    def rows(self, partition: int) -> MutableMapping[bytes, bytes]:
        """Faust's own way into RocksDB works only while an event is current."""
        store = self._table.data
        rows = store._db_for_partition(partition) if hasattr(store, "_db_for_partition") else store
        return cast(MutableMapping[bytes, bytes], rows)

    def reached(self, partition: int, offset: int) -> None:
        self._table.data.set_persisted_offset(TP(self._changelog, partition), offset)


def add_agent(app: faust.App, topic: str, deliver: Callable[[int, Record], Awaitable[None]]) -> None:
    """Pass each record of the topic to `deliver`, with its partition."""

    async def agent(stream: StreamT[bytes]) -> None:
        async for event in stream.events():
            message = event.message
            headers: Any = message.headers or ()
            await deliver(
                message.partition, Record(message.offset, message.key, message.value, headers, message.timestamp or 0)
            )

    app.agent(app.topic(topic, key_type=bytes, value_type=bytes, acks=False, allow_empty=True), name=topic)(agent)
