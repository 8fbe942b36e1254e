"""Has the fleets of one partition answered. A fleet has one request out at a time, alone or with those tied to it."""

import asyncio
import logging
import time
from collections.abc import Iterable, Mapping
from functools import partial

from msgspec.structs import replace

from optimizer import only_delays
from streams.core.projection.ties import group_of
from streams.core.recovery.network import NetworkRequest
from streams.core.revisions.reconciliation import prepare
from streams.core.state.carrier import AnyFleet, Carrier
from streams.core.state.network import NetworkFleet
from streams.core.state.solves import AnyResult
from streams.service.processes.pool import SolverProcess
from streams.service.stages.lanes import Lane
from streams.service.stages.searches import Search
from streams.service.stages.services import Services
from streams.service.storage.records import Solved

log = logging.getLogger(__name__)
Counts = Mapping[str, int]
"""By fleet, how many results it had taken when a request was made."""
_BURST_SECONDS = 0.05
"""A solve waits so long at most for the records that are fetched already."""
_STORM_SECONDS, _PAUSE_SECONDS = 1, 0.02
"""After an airport's news it waits so long at most, until there is such a pause in that news."""
_QUICK_SECONDS, _MOST_TRIES = 0.1, 3
"""An answer that took no longer, and that news has overtaken, is asked for again at once: so many times in all."""


class Solves:
    """Events that come during a solve merge into the next, and so does a better plan that the search has found."""

    def __init__(self, partition: int, services: Services, lanes: Mapping[str, Lane]) -> None:
        self._lanes = lanes
        self._partition, self._services, self._policy = partition, services, services.settings.policy
        self._out: dict[tuple[str, str], int] = {}  # the count of solves when the request was made
        self._searches: dict[tuple[str, str], Search] = {}  # by carrier and first fleet
        self._starting: set[str] = set()
        self.asked: dict[tuple[str, str], float] = {}
        self.failed: set[tuple[str, str]] = set()
        """Fleets whose last result could not be applied, so that their warm model is in doubt."""
        self.live = False

    def start(self, carrier: Carrier) -> None:
        """Whatever is due, and has no fleet that waits for a result. If its lane is busy, that is done in its turn."""
        if (lane := self._lanes[carrier.name]).turn.locked():
            if carrier.name not in self._starting:
                self._starting.add(carrier.name)
                self._services.spawn(self._start_in_turn(carrier, lane))
        else:
            self._start_apart(carrier)

    async def _start_in_turn(self, carrier: Carrier, lane: Lane) -> None:
        await lane.at_rest()
        self._starting.discard(carrier.name)
        self._start_apart(carrier)

    def _start_apart(self, carrier: Carrier) -> None:
        with self._services.apart(carrier.name, min(carrier.fleets, default=""), "starting a solve"):
            self._start(carrier)

    def _start(self, carrier: Carrier) -> None:
        for fleet in carrier.fleets.values() if self.live else ():
            search = self._searches.get((carrier.name, fleet.name))
            if (fleet.solve_due or (search and search.has_plan)) and not self._waits(carrier, fleet.name):
                on_routes = isinstance(fleet, NetworkFleet)
                names = group_of(carrier, [fleet.name], self._policy).names if on_routes else (fleet.name,)
                if search and search.names[1:] != names:  # other fleets are tied by now
                    del self._searches[carrier.name, fleet.name]
                if not any(self._waits(carrier, name) for name in names):
                    self.asked.update(dict.fromkeys([(carrier.name, name) for name in names], time.time()))
                    self._services.spawn(self._solve(carrier, fleet.name, self._claim(carrier, names)))
            if search:
                search.go_on(carrier, lambda: self.live, lambda: self.start(carrier))

    def _waits(self, carrier: Carrier, fleet: str) -> bool:
        return self._out.get((carrier.name, fleet)) == carrier.fleets[fleet].solves

    def _claim(self, carrier: Carrier, fleets: Iterable[str]) -> Counts:
        counts = {name: carrier.fleets[name].solves for name in fleets}
        self._out.update({(carrier.name, name): count for name, count in counts.items()})
        return counts

    def _release(self, carrier: Carrier, counts: Counts) -> None:
        for name, count in counts.items():
            if self._out.get((carrier.name, name)) == count:
                del self._out[carrier.name, name]

    async def _solve(self, carrier: Carrier, fleet: str, counts: Counts) -> None:
        result: AnyResult
        lane = self._lanes[carrier.name]
        async with self._services.pool.process_for(carrier.name, min(counts), is_large=lane.is_large) as process:
            await self._services.drained(self._partition, _BURST_SECONDS)
            if any(_airport_news(carrier.fleets[name]) != (None, None) for name in counts):
                await self._rest_of_the_storm(carrier, counts)
            async with lane.turn:
                is_wanted = self.live and _stand(carrier, counts)
                request = await lane.work(partial(self._services.request, carrier, fleet)) if is_wanted else None
                self._release(carrier, counts)
                if request:  # what ties the fleets may have changed while they waited
                    counts = self._claim(carrier, request.names[1:] if isinstance(request, NetworkRequest) else [fleet])
            if request is None:
                return None if is_wanted else self.start(carrier)
            if isinstance(request, NetworkRequest):
                result = await self._recover(carrier, request, counts, process)
            else:
                result = await process.assign(request)
        if self.live:
            await self._services.enter(carrier.name, Solved(result, self._policy))
        return None

    async def _rest_of_the_storm(self, carrier: Carrier, counts: Counts) -> None:
        """A storm comes as a burst of closures and limits, and to plan a day anew for each would take far longer."""
        if search := self._searches.get((carrier.name, min(counts))):
            search.drop_round()
        until, seen = time.monotonic() + _STORM_SECONDS, None
        while time.monotonic() < until and seen != (news := [_airport_news(carrier.fleets[name]) for name in counts]):
            seen = news
            await asyncio.sleep(_PAUSE_SECONDS)
            await self._services.drained(self._partition, until - time.monotonic())
            await self._lanes[carrier.name].at_rest()

    async def _recover(
        self, carrier: Carrier, request: NetworkRequest, counts: Counts, process: SolverProcess
    ) -> AnyResult:
        lane, search = self._lanes[carrier.name], self._search_of(request)
        failed = self.failed.intersection((carrier.name, name) for name in counts)
        self.failed -= failed
        job = search.job_for(replace(request, cold=bool(failed)))
        has_people = bool(request.problem.duties or request.problem.itineraries)
        for _ in range(_MOST_TRIES):
            reply = await process.answer(job, lambda: self._services.spawn(self._prepare(carrier, search)))
            search.hear(job.request, reply)
            result, is_asked = reply.result, self.live and has_people and _stand(carrier, counts)
            latest = await lane.run(partial(self._services.request, carrier, min(counts))) if is_asked else None
            if not isinstance(latest, NetworkRequest) or latest.names != request.names:
                break
            search.is_overtaken = latest.versions != result.versions
            if not search.is_overtaken:
                break
            if reply.lasting_bound and await lane.work(partial(only_delays, job.request.problem, latest.problem)):
                result = replace(result, lower_bound=reply.lasting_bound, bound_for=latest.versions)
            if result.solve_seconds > _QUICK_SECONDS:
                break
            job = replace(job, request=latest, found=tuple(replace(own, is_current=False) for own in job.found))
        search.go_on(carrier, lambda: self.live, lambda: self.start(carrier))
        if has_people or result.status != "optimal":
            self._services.spawn(self._services.pool.warm_up())
        return result

    def _search_of(self, request: NetworkRequest) -> Search:
        carrier, first, *others = request.names
        for name in others:
            self._searches.pop((carrier, name), None)
        if (search := self._searches.get((carrier, first))) is None or search.names != request.names:
            search = self._searches[carrier, first] = Search(request.names, self._services, self._lanes[carrier])
        return search

    async def _prepare(self, carrier: Carrier, search: Search) -> None:
        """Where news comes faster than answers, that work would only be done again."""
        fleet, lane = search.names[1], self._lanes[carrier.name]
        try:
            if not (search.is_overtaken and lane.is_large):
                await lane.run(partial(prepare, carrier, fleet, self._policy))
        except Exception:  # the result will meet the same error, and count it
            log.exception("%s %s could not be prepared for its result", carrier.name, fleet)


def _stand(carrier: Carrier, counts: Counts) -> bool:
    return all(carrier.fleets[name].solves == count for name, count in counts.items())


def _airport_news(fleet: AnyFleet) -> tuple[int | None, int | None]:
    return (fleet.restricted, fleet.relieved) if isinstance(fleet, NetworkFleet) else (None, None)
