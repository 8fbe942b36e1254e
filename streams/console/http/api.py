"""The API's handlers. Every write is an event on the input topic, like any other sender's."""

import asyncio
import time
from datetime import UTC, datetime
from hashlib import blake2b
from typing import TypeVar
from uuid import uuid4

import msgspec
from aiohttp import web
from msgspec.structs import replace

from schemas.api import DecisionRequest, ModeRequest, Overview, WhatIfRequest
from schemas.errors import InputError, quoted
from schemas.events.advice import ControllerDecision, FleetConfigured, PlanAccepted, PlanRejected
from schemas.events.envelope import Event, read_event, validate_nesting
from schemas.parsers.decoder import from_json
from schemas.parsers.text import decode, naming
from streams.console.http.middleware import USER, RefusedError, controller, json_response
from streams.console.http.queue import SandboxQueue
from streams.console.http.submission import events_in, send
from streams.console.replica import REVISIONS_KEPT, Replica
from streams.console.sandbox import SolveJob, WhatIfJob
from streams.console.views.overview import FleetViews
from streams.core.revisions.decisions import chosen_moves
from streams.core.state.carrier import AnyFleet, Carrier
from streams.service.config.settings import Settings
from streams.service.kafka.publisher import Publisher
from streams.service.stages.intake import selection_of
from streams.service.storage.rows import values_of

SOURCE = "tailswap/console"
_PATIENCE = 10
_HOLD_SECONDS = 4
_LOOK_SECONDS = 0.1
T = TypeVar("T")


class Api:
    """A handler for each of `OPERATIONS`. Its docstring is the route's summary."""

    def __init__(self, settings: Settings, replica: Replica, publisher: Publisher) -> None:
        self._settings, self._replica, self._publisher = settings, replica, publisher
        self._views = FleetViews(replica, settings.policy)
        self._sandbox = SandboxQueue()

    async def stop(self) -> None:
        await asyncio.gather(self._sandbox.stop(), self._replica.stop())

    async def fleets(self, request: web.Request) -> web.Response:
        """Every fleet's figures. With `after`, the answer waits a few seconds for the stamp to differ from that."""
        await self._ready()
        deadline = time.monotonic() + _HOLD_SECONDS
        while True:
            fleets = []
            for summary in self._views.summaries():
                fleets.append(summary)
                await asyncio.sleep(0)
            stamp = blake2b(msgspec.json.encode((fleets, self._replica.current)), digest_size=8).hexdigest()
            if stamp != request.query.get("after") or time.monotonic() > deadline:
                user, now = request[USER], datetime.now(UTC)
                return json_response(Overview(stamp, self._replica.current, user.name, user.role, now, tuple(fleets)))
            await asyncio.sleep(_LOOK_SECONDS)

    async def plan(self, request: web.Request) -> web.Response:
        """The plan in force, and any open proposal."""
        return json_response(self._views.plan(*await self._fleet(request)))

    async def revisions(self, request: web.Request) -> web.Response:
        """The latest revisions, newest first. `after` leaves out those up to that number."""
        carrier, fleet = await self._fleet(request)
        after, limit = _number(request, "after", 0), _number(request, "limit", REVISIONS_KEPT)
        kept = reversed(self._replica.revisions(carrier.name, fleet.name))
        return json_response([entry for entry in kept if entry.revision.revision > after][: int(limit)])

    async def decisions(self, request: web.Request) -> web.Response:
        """The latest decisions, newest first."""
        return json_response((await self._fleet(request))[1].advice.decisions[::-1])

    async def decide(self, request: web.Request) -> web.Response:
        """Accept or reject a proposal, or some of its moves. A stale one gives 409."""
        user, body = controller(request), await _body(request, DecisionRequest)
        carrier, fleet = await self._fleet(request)
        kind = PlanAccepted if body.verdict == "accept" else PlanRejected
        verdict = kind(carrier.name, fleet.name, body.proposal, user.name, body.moves)
        if body.proposal <= fleet.advice.proposals:  # a later one may have reached the sender before this worker
            try:
                chosen_moves(fleet, verdict)
            except InputError as error:
                raise RefusedError(409, str(error).removeprefix("data.")) from None
        return await self._send_decision(verdict)

    async def set_mode(self, request: web.Request) -> web.Response:
        """Put a fleet in advise mode, or back to automatic."""
        user, body = controller(request), await _body(request, ModeRequest)
        carrier, fleet = await self._fleet(request)
        return await self._send_decision(FleetConfigured(carrier.name, fleet.name, body.mode, user.name))

    async def what_if(self, request: web.Request) -> web.Response:
        """Apply events to a copy of the carrier, and solve the fleets that they concern. Nothing is published."""
        body = await _body(request, WhatIfRequest)
        carrier, fleet = await self._fleet(request)
        events = []
        for number, supposed in enumerate(body.events):
            data = {"carrier": carrier.name} | supposed.data
            envelope = {"specversion": "1.0", "id": uuid4().hex, "source": SOURCE, "type": supposed.type, "data": data}
            with naming(f"events[{number}]"):
                read = read_event(value := msgspec.json.encode(envelope)).data
                if read.carrier != carrier.name or isinstance(read, ControllerDecision):
                    raise InputError("it must be an update for this carrier, and no decision")
            events.append(value)
        copy = values_of(replace(carrier, seen={}, waiting={}, waiting_bytes=0))
        return await self._sandbox.answer(
            WhatIfJob(copy, fleet.name, events, self._settings.policy, self._seconds(request))
        )

    async def solve(self, request: web.Request) -> web.Response:
        """Solve a whole problem, as `tailswap solve --json` does."""
        return await self._sandbox.answer(SolveJob(await request.read(), self._seconds(request)))

    async def post_events(self, request: web.Request) -> web.Response:
        """Send events, or a file in any format that `send` takes. If any of it cannot be read, nothing is sent."""
        user, raw = controller(request), await request.read()
        selection = selection_of({name.lower(): text for name, text in request.headers.items()}, self._settings.aliases)
        events = await asyncio.to_thread(events_in, raw, selection, user)
        await self._ready()
        return json_response(await send(self._publisher, self._replica, events), 202)

    async def _ready(self) -> None:
        if not await self._replica.ready(_PATIENCE):
            raise RefusedError(503, "the worker has not read the fleets' state yet", {"Retry-After": "1"})

    async def _fleet(self, request: web.Request) -> tuple[Carrier, AnyFleet]:
        await self._ready()
        name, fleet = request.match_info["carrier"], request.match_info["fleet"]
        carrier = self._views.carrier(name)
        if carrier is None or fleet not in carrier.fleets:
            raise RefusedError(404, f"{quoted(name)} has no fleet {quoted(fleet)}")
        return carrier, carrier.fleets[fleet]

    async def _send_decision(self, decision: ControllerDecision) -> web.Response:
        (outcome,) = await send(
            self._publisher, self._replica, [Event(uuid4().hex, SOURCE, datetime.now(UTC), decision)]
        )
        if outcome.outcome == "rejected":
            raise RefusedError(409, (outcome.reason or "").removeprefix("data."))
        return json_response(outcome, 202 if outcome.outcome == "sent" else 200)

    def _seconds(self, request: web.Request) -> float:
        return min(_number(request, "time_limit", self._settings.time_limit), self._settings.time_limit)


async def _body(request: web.Request, kind: type[T]) -> T:
    raw = decode(await request.read()).encode()
    validate_nesting(raw)
    return from_json(raw, kind)


def _number(request: web.Request, name: str, default: float) -> float:
    text = request.query.get(name)
    if text is not None and not (text.isascii() and text.replace(".", "", 1).isdigit() and len(text) < 12):
        raise InputError(f"{name}: {quoted(text)} is not a number of 0 or more")
    return default if text is None else float(text)
