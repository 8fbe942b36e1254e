"""A producer that keeps each partition's records in order, whatever is retried, and that waits for a broker.

aiokafka's idempotent producer numbers its batches. Once one fails for good, or the broker has forgotten the numbers,
every later batch of that partition is refused for ever. So no batch is let expire here, and after a failure all that
is unconfirmed goes again, in order, through a new producer.
"""

import asyncio
import logging
import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from aiokafka import AIOKafkaProducer
from aiokafka.errors import (
    InvalidProducerEpoch,
    KafkaError,
    KafkaTimeoutError,
    OutOfOrderSequenceNumber,
    ProducerFenced,
    UnknownProducerId,
)

from streams.service.config.connection import Connection

log = logging.getLogger(__name__)
_LARGEST_RECORD = 2**27
"""Before compression. What the broker limits is the size after it."""
_PAUSE_SECONDS = 0.5
_METADATA_SECONDS = 0.05
_OUT_OF_STEP = (OutOfOrderSequenceNumber, UnknownProducerId, InvalidProducerEpoch, ProducerFenced)
Confirmation = asyncio.Future[int]
"""A record's offset once the broker has it, or the error with which the broker refuses it for good."""


@dataclass(eq=False)
class _Outgoing:
    topic: str
    value: bytes | None
    key: bytes | None
    partition: int | None
    headers: list[tuple[str, bytes]]
    confirmation: Confirmation = field(default_factory=asyncio.Future)
    since: float = field(default_factory=time.monotonic)


class Producer:
    """It is idempotent unless the broker gives out no producer ids."""

    def __init__(self, connection: Connection, compression: str | None = None) -> None:
        self._connection, self._compression = connection, compression
        self._client: Any = None
        self._idempotent = True
        self._unconfirmed: dict[_Outgoing, None] = {}
        self._turn = asyncio.Lock()
        self._renewal: asyncio.Task[None] | None = None

    @property
    def waiting_seconds(self) -> float:
        """For how long the oldest record has lacked the broker's answer."""
        return next((time.monotonic() - record.since for record in self._unconfirmed), 0)

    async def start(self) -> None:
        self._client = await self._connected()

    async def stop(self) -> None:
        """What is unconfirmed is given up."""
        client, self._client = self._client, None
        if self._renewal:
            self._renewal.cancel()
            await asyncio.gather(self._renewal, return_exceptions=True)
        if client:
            await _abandon(client)

    async def send(
        self,
        topic: str,
        value: bytes | None,
        key: bytes | None,
        headers: Mapping[str, str] | None = None,
        partition: int | None = None,
    ) -> Confirmation:
        """Queue a record behind those before it. It waits while the partition's queue is full."""
        record = _Outgoing(topic, value, key, partition, [(n, text.encode()) for n, text in (headers or {}).items()])
        async with self._turn:
            self._unconfirmed[record] = None
            try:
                await self._queue(record)
            except asyncio.CancelledError:
                self._unconfirmed.pop(record, None)
                raise
        return record.confirmation

    async def _queue(self, record: _Outgoing) -> None:
        """Without a client, the renewal that is under way will queue it."""
        while client := self._client:
            try:
                answer = await client.send(
                    record.topic, record.value, record.key, record.partition, None, record.headers
                )
            except KafkaError as error:
                if client._sender.sender_task.done():
                    self._renew(error)
                elif _passes(error):
                    await _pause(error)
                else:
                    return self._settle(record, error)
            else:
                return answer.add_done_callback(partial(self._answered, client, record))  # type: ignore[no-any-return]
        return None

    def _answered(self, client: Any, record: _Outgoing, answer: "asyncio.Future[Any]") -> None:
        error = KafkaTimeoutError() if answer.cancelled() else answer.exception()
        if client is not self._client:
            return
        if error is None:
            self._settle(record, answer.result().offset)
            return
        if not (_passes(error) or isinstance(error, _OUT_OF_STEP) or client._sender.sender_task.done()):
            self._settle(record, error)
        self._renew(error)

    def _settle(self, record: _Outgoing, outcome: int | BaseException) -> None:
        self._unconfirmed.pop(record, None)
        if record.confirmation.done():
            return
        if isinstance(outcome, int):
            record.confirmation.set_result(outcome)
        else:
            record.confirmation.set_exception(outcome)

    def _renew(self, cause: BaseException) -> None:
        if client := self._client:
            log.info("a new producer takes over %d records after %r", len(self._unconfirmed), cause)
            self._client = None
            self._renewal = asyncio.create_task(self._take_over(client, self._renewal))

    async def _take_over(self, failed: Any, earlier: "asyncio.Task[None] | None") -> None:
        await _abandon(failed)
        if earlier:
            await earlier
        async with self._turn:
            while self._client is None:
                try:
                    self._client = await self._connected()
                except KafkaError as error:
                    await _pause(error)
            for record in list(self._unconfirmed):
                await self._queue(record)

    async def _connected(self) -> Any:
        client = AIOKafkaProducer(
            **self._connection.client_options,
            acks="all",
            enable_idempotence=self._idempotent,
            max_request_size=_LARGEST_RECORD,
            max_batch_size=2**18,
            compression_type=self._compression,
        )
        client._message_accumulator._batch_ttl = math.inf
        client.client._metadata_update = partial(_spaced, client.client._metadata_update, [0.0])
        try:
            await client.start()
        except BaseException as error:
            await _abandon(client)
            if not self._idempotent or not isinstance(error, KafkaError) or _passes(error):
                raise
            log.warning("the broker gives no producer id (%r), so a retry can repeat a record", error)
            self._idempotent = False
            return await self._connected()
        return client


async def _spaced(update: Any, last: list[float], *arguments: object) -> object:
    """While a partition has no leader, aiokafka asks for metadata again as soon as it has the answer."""
    await asyncio.sleep(max(last[0] + _METADATA_SECONDS - time.monotonic(), 0))
    last[0] = time.monotonic()
    return await update(*arguments)


async def _abandon(client: Any) -> None:
    """aiokafka's own `stop` waits until all is sent."""
    client._closed = True
    client._message_accumulator.fail_all(KafkaError("the producer was given up"))
    if sending := client._sender.sender_task:
        sending.cancel()
        await asyncio.wait([sending], timeout=0.2)
        sending.cancel()
    await client.client.close()


def _passes(error: BaseException) -> bool:
    return isinstance(error, KafkaError) and (error.retriable or isinstance(error, KafkaTimeoutError))


async def _pause(error: KafkaError) -> None:
    log.warning("cannot send, and will try again: %r", error)
    await asyncio.sleep(_PAUSE_SECONDS)
