"""The handlers for a whole carrier."""

import asyncio
import time
from datetime import UTC, datetime
from uuid import uuid4

from aiohttp import web

from schemas.api import EventOutcome
from schemas.desk import (
    AcknowledgementRequest,
    ActionRequest,
    ActionTaken,
    ChoiceRequest,
    Desk,
    NoteRequest,
)
from schemas.errors import quoted
from schemas.events.envelope import Event, structured
from schemas.events.incoming import Incoming
from schemas.events.log import ActionLogged, PlanChosen
from schemas.formats.tables.writing import as_csv
from streams.console.actions.requests import steps_for
from streams.console.actions.steps import Steps, as_text
from streams.console.http.handlers import HOLD_SECONDS, SOURCE, Handlers, body_of, number_in, rows_of
from streams.console.http.middleware import USER, RefusedError, controller, json_response
from streams.console.http.submission import send
from streams.console.sandbox.options import OptionsJob
from streams.console.sandbox.trials import PreviewJob
from streams.console.views.airports import hours_at
from streams.core.state.carrier import Carrier

_LOOK_SECONDS = 0.02
_COLUMNS = ("number", "at", "now", "by", "kind", "text", "note", "undoes", "after")


class DeskHandlers(Handlers):
    """A handler's docstring is its route's summary."""

    async def desk(self, request: web.Request) -> web.Response:
        """Alerts, proposals and the chart of all fleets. With `after`, it waits a few seconds for what differs."""
        after, deadline = request.query.get("after", ""), time.monotonic() + HOLD_SECONDS
        while True:
            carrier = await self._carrier(request)
            view, current = self._desks.of(carrier, patient=bool(after)), self._replica.current
            read = sum(
                own[-1].revision.revision
                for name in carrier.fleets
                if (own := self._replica.revisions(carrier.name, name))
            )
            if (stamp := f"{view.board.mark}-{read}-{current:d}") != after or time.monotonic() > deadline:
                break
            await asyncio.sleep(_LOOK_SECONDS)
        figures, user = view.board.figures, request[USER]
        fleets = tuple(self._views.summary(carrier, carrier.fleets[name], stamp, own) for name, own in figures.items())
        head = (stamp, current, user.name, user.role, datetime.now(UTC), fleets)
        return json_response(
            Desk(*head, view.alerts, view.proposals, view.logged, *view.board.chart(after.partition("-")[0]))
        )

    async def flight(self, request: web.Request) -> web.Response:
        """A flight's load and connections, and what the shift log has on it."""
        carrier, name = await self._carrier(request), request.match_info["flight"]
        if (details := self._desks.details(carrier, name)) is None:
            raise RefusedError(404, f"{quoted(carrier.name)} has no flight {quoted(name)}")
        return json_response(details)

    async def airport(self, request: web.Request) -> web.Response:
        """Movements, aircraft on the ground and capacity, by the hour."""
        carrier, station = await self._carrier(request), request.match_info["station"]
        if not (hours := hours_at(carrier, self._desks.of(carrier).board, station)):
            raise RefusedError(404, f"no flight of {quoted(carrier.name)} is at {quoted(station)}")
        return json_response(hours)

    async def preview(self, request: web.Request) -> web.Response:
        """What actions would cost, and which rules they would break. Nothing is published."""
        body, carrier = await body_of(request, ActionRequest), await self._carrier(request)
        steps = self._steps(carrier, body)
        events = [structured(event) for event in _events(uuid4().hex, steps)]
        earlier = tuple(entry for entry in carrier.log.latest_on(steps.subjects) if entry.by != request[USER].name)
        known = (steps.text, tuple(steps.subjects), tuple(steps.warnings), earlier, carrier.log.last)
        return await self._sandbox.answer(
            PreviewJob(rows_of(carrier), events, self._settings.policy, self._seconds(request), *known)
        )

    async def act(self, request: web.Request) -> web.Response:
        """Take actions, or undo one. If somebody has acted on the same thing since entry `seen`, it gives 409."""
        user, body, carrier = controller(request), await body_of(request, ActionRequest), await self._carrier(request)
        steps = self._steps(carrier, body)
        about = (tuple(steps.subjects), body.seen, as_text(steps.undo), steps.undoes)
        claim = await self._decide(ActionLogged(carrier.name, user.name, "action", steps.text, body.note, *about))
        entry = next(
            (each for each in reversed((await self._carrier(request)).log.entries) if each.event == claim.id), None
        )
        if entry is None:
            await self._not_done(carrier, user.name, f"{steps.text}: the shift log did not confirm it in time")
            raise RefusedError(503, "the shift log did not confirm it in time, so nothing else was sent")
        outcomes = await asyncio.shield(send(self._publisher, self._replica, _events(claim.id, steps)))
        if failed := next((each for each in outcomes if each.outcome not in ("applied", "sent")), None):
            reason = (failed.reason or f"an event of it is {failed.outcome}").removeprefix("data.")
            await self._not_done(carrier, user.name, f"entry {entry.number}, in whole or in part: {reason}")
            raise RefusedError(409, reason)
        return json_response(ActionTaken(entry, tuple(outcomes)))

    async def options(self, request: web.Request) -> web.Response:
        """Up to three different plans for the fleet and those that are tied to it. Nothing is published."""
        carrier, fleet = await self._fleet(request)
        seconds = self._seconds(request)
        return await self._sandbox.answer(OptionsJob(rows_of(carrier), fleet.name, self._settings.policy, seconds))

    async def choose(self, request: web.Request) -> web.Response:
        """Publish an option. A stale one gives 409."""
        user, body, carrier = controller(request), await body_of(request, ChoiceRequest), await self._carrier(request)
        return await self._send_decision(PlanChosen(carrier.name, user.name, body.plan, body.note))

    async def acknowledge(self, request: web.Request) -> web.Response:
        """Put the user's name to alerts."""
        user, body = controller(request), await body_of(request, AcknowledgementRequest)
        carrier = await self._carrier(request)
        alerts = {alert.id: alert.text for alert in self._desks.of(carrier).alerts}
        if not (names := [name for name in dict.fromkeys(body.alerts) if name in alerts]):
            raise RefusedError(409, f"alerts: {quoted(body.alerts[0])} is no alert by now")
        text = f"Acknowledged: {alerts[names[0]]}"[:1_900] + f" (and {len(names) - 1} more)" * (len(names) > 1)
        subjects = tuple(f"alert {name}" for name in names)
        return await self._send_decision(
            ActionLogged(carrier.name, user.name, "acknowledgement", text, body.note, subjects)
        )

    async def log(self, request: web.Request) -> web.Response:
        """The shift log, newest first. `after` leaves out the entries up to that number."""
        entries, after = (await self._carrier(request)).log.entries, number_in(request, "after", 0)
        return json_response([entry for entry in reversed(entries) if entry.number > after])

    async def log_as_csv(self, request: web.Request) -> web.Response:
        """The shift log as CSV, oldest first."""
        rows = ([getattr(entry, name) for name in _COLUMNS] for entry in (await self._carrier(request)).log.entries)
        headers = {"Content-Disposition": 'attachment; filename="shift-log.csv"'}
        return web.Response(body=as_csv([_COLUMNS, *rows]), content_type="text/csv", charset="utf-8", headers=headers)

    async def note(self, request: web.Request) -> web.Response:
        """Write a note in the shift log."""
        user, body, carrier = controller(request), await body_of(request, NoteRequest), await self._carrier(request)
        return await self._send_decision(ActionLogged(carrier.name, user.name, "note", body.text))

    def _steps(self, carrier: Carrier, body: ActionRequest) -> Steps:
        kept = [each for name in carrier.fleets for each in self._replica.revisions(carrier.name, name)]
        return steps_for(carrier, body.actions, (each.revision for each in sorted(kept, key=lambda e: e.published_at)))

    async def _not_done(self, carrier: Carrier, by: str, text: str) -> EventOutcome:
        return await self._decide(ActionLogged(carrier.name, by, "note", f"Not done: {text}"[:2_000]))


def _events(name: str, steps: Steps) -> list[Event[Incoming]]:
    """They have no time, so they count from the carrier's present."""
    return [Event(f"{name}/{number}", SOURCE, None, data) for number, data in enumerate(steps.events, 1)]
