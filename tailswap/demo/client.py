"""Talks to a running service as an airline's systems would: events in on Kafka, revisions out on Kafka."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any

import msgspec
from aiohttp import ClientError, ClientSession
from aiokafka import AIOKafkaConsumer

from schemas.api import OpenProposal
from schemas.desk import LogEntry
from schemas.events.advice import ControllerDecision
from schemas.events.envelope import Event, read_plan
from schemas.events.incoming import Incoming
from schemas.events.outgoing import PlanRevised
from schemas.events.schedules import in_parts
from streams.errors import ServiceError
from streams.service.config.connection import Connection
from streams.service.config.settings import Topics
from streams.service.kafka.reader import FETCH_WAIT_MS
from streams.service.kafka.sender import Sender, sender_to

_START_SECONDS = 300
_POLL_SECONDS = 0.01


class _Proposals(msgspec.Struct):
    proposals: tuple[OpenProposal, ...]


class Client:
    """Sends events, and reads the plans that they lead to."""

    def __init__(self, sender: Sender, http: ClientSession, alive: Callable[[], None], patience: float) -> None:
        self.latencies: list[float] = []
        """For each revision or proposal that answers an update: seconds from sending that to reading it."""
        self._applied: dict[str, str] = {}
        self._own: set[str] = set()
        self._sender, self._http, self._alive, self._patience = sender, http, alive, patience
        self._sent_at: dict[str, float] = {}
        self._revision: dict[tuple[str, str], int] = {}
        self._unread: list[Event[PlanRevised]] = []

    async def exchange(self, events: Sequence[Event[Incoming]]) -> list[Event[PlanRevised]]:
        """Send the events, and return the revisions that they lead to once the service is idle again."""
        updates = (event.id for event in events if not isinstance(event.data, ControllerDecision))
        self._sent_at = dict.fromkeys(updates, time.perf_counter())
        self._own.update(part.id for event in events for part in in_parts(event))
        await self._sender.send(events)
        last = {event.data.carrier: event for event in events}
        awaited = {carrier: in_parts(event)[-1].id for carrier, event in last.items()}
        deadline = time.monotonic() + self._patience
        while not await self._is_idle(awaited):
            if time.monotonic() > deadline:
                raise ServiceError(f"the service did not answer within {self._patience:.0f} s")
            await asyncio.sleep(_POLL_SECONDS)
        revisions, self._unread = self._unread, []
        return revisions

    async def read(self, consumer: AIOKafkaConsumer) -> None:
        async for record in consumer:
            now, event = time.perf_counter(), read_plan(record.value)
            if isinstance(event.data, PlanRevised):
                fleet = (event.data.carrier, event.data.fleet)
                if event.data.revision <= self._revision.get(fleet, 0):  # delivery is at least once
                    continue
                self._revision[fleet] = event.data.revision
                self._unread.append(Event(event.id, event.source, event.time, event.data))
            if sent := [self._sent_at[cause] for cause in event.data.caused_by if cause in self._sent_at]:
                self.latencies.append(now - max(sent))

    async def open_proposals(self, carrier: str) -> tuple[OpenProposal, ...]:
        """As the console has them."""
        return msgspec.json.decode(await self._get(f"/api/carriers/{carrier}/desk"), type=_Proposals).proposals

    async def deciders(self, carrier: str) -> set[str | None]:
        """All who have done more than to write a note or acknowledge an alert."""
        entries = msgspec.json.decode(await self._get(f"/api/carriers/{carrier}/log"), type=list[LogEntry])
        return {entry.by for entry in entries if entry.kind not in ("note", "acknowledgement")}

    async def _get(self, path: str) -> bytes:
        deadline = time.monotonic() + self._patience
        while time.monotonic() < deadline:
            self._alive()
            with suppress(ClientError):
                async with self._http.get(path, raise_for_status=True) as response:
                    return await response.read()
            await asyncio.sleep(10 * _POLL_SECONDS)
        raise ServiceError(f"the service did not answer within {self._patience:.0f} s")

    async def _is_idle(self, awaited: dict[str, str]) -> bool:
        self._alive()
        try:
            async with self._http.get("/carriers") as response:
                carriers: dict[str, Any] = await response.json()
        except ClientError:
            return False
        for name, state in carriers.items():
            last = state.get("last_event")
            if last == awaited.get(name) or (last not in self._own and last != self._applied.get(name)):
                awaited.pop(name, None)  # a user's event may have come right behind it
            self._applied[name] = last
        return not awaited and all(
            not fleet["solving"] and fleet["revision"] == self._revision.get((carrier, name), 0)
            for carrier, state in carriers.items()
            for name, fleet in state["fleets"].items()
        )


async def until_ready(url: str, alive: Callable[[], None]) -> None:
    """Wait for `/readyz`. `alive` raises if the worker has ended."""
    deadline = time.monotonic() + _START_SECONDS
    async with ClientSession(url) as http:
        while time.monotonic() < deadline:
            alive()
            with suppress(ClientError):
                async with http.get("/readyz") as response:
                    if response.status == 200:
                        return
            await asyncio.sleep(0.1)
    raise ServiceError(f"the service was not ready within {_START_SECONDS} s")


@asynccontextmanager
async def client_of(
    broker: str, prefix: str, url: str, alive: Callable[[], None], patience: float
) -> AsyncIterator[Client]:
    """`alive` is called while waiting, and raises if the service has ended."""
    await until_ready(url, alive)
    consumer = AIOKafkaConsumer(
        Topics(prefix).plans, bootstrap_servers=broker, auto_offset_reset="earliest", fetch_max_wait_ms=FETCH_WAIT_MS
    )
    async with sender_to(Connection(broker), prefix) as sender, ClientSession(url) as http, consumer:
        client = Client(sender, http, alive, patience)
        reading = asyncio.create_task(client.read(consumer))
        try:
            yield client
        finally:
            reading.cancel()
