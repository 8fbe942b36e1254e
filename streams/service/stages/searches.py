"""The search that goes on beside a group's answers: a round at a time, each on the state as it is by then."""

from collections.abc import Callable
from functools import partial

from msgspec.structs import replace

from optimizer import Round, Task
from streams.core.recovery.network import NetworkRequest
from streams.core.state.carrier import Carrier
from streams.core.state.solves import StateVersion
from streams.pace import Pace
from streams.service.processes.messages import Found, Job, Reply
from streams.service.stages.lanes import Lane
from streams.service.stages.services import Services


class Search:
    """That of one group of fleets. What it finds waits here for the group's next answer."""

    def __init__(self, names: tuple[str, ...], services: Services, lane: Lane) -> None:
        """`names` are those of the carrier, and then of the fleets."""
        self.names, self._services, self._pace = names, services, Pace(services.settings.time_limit)
        self._found: dict[Task, tuple[Found, tuple[StateVersion, ...]]] = {}
        """The latest of each kind of round, with the state that it was for."""
        self._lane = lane
        self.is_overtaken = False
        """Whether news came while the group's last answer was being found."""
        self._proposed: bytes | None = None
        self._is_out = self._is_unwanted = False
        self._waits_for = 0
        """The count of results from which the plan in force is the one to search on from."""

    @property
    def has_plan(self) -> bool:
        """Whether a better plan waits for an answer to bring it in."""
        return any(found.has_plan for found, _ in self._found.values())

    def job_for(self, request: NetworkRequest) -> Job:
        """An answer that takes in all that was found since the last."""
        found = tuple(replace(own, is_current=versions == request.versions) for own, versions in self._found.values())
        if self.has_plan or request.is_restricted or request.is_relieved:
            self._waits_for = request.state_version.solves + 1
        self._found = {}
        return Job(request, found)

    def hear(self, request: NetworkRequest, reply: Reply) -> None:
        """Of each answer. After one that has planned the day anew, the round that is out is of no use."""
        self._proposed = reply.proposed
        if not self._pace.is_searching:
            self._waits_for = request.state_version.solves + 1
        self._pace.hear(reply.outlook, request.least_gain, is_news=not request.follow_up)
        if reply.outlook.is_anew and not request.follow_up:
            self.drop_round()
            self._waits_for = 0  # a cold round owes nothing to this answer

    def drop_round(self) -> None:
        """End the round that is out, and forget any plan that waits, as the day has changed too much for them."""
        self._is_unwanted = self._is_out
        self._found = {task: own for task, own in self._found.items() if task is Task.PRICES}

    def go_on(self, carrier: Carrier, is_live: Callable[[], bool], afterwards: Callable[[], None]) -> None:
        """Start the next round, if one is due."""
        may_search = not self.has_plan and carrier.fleets[self.names[1]].solves >= self._waits_for
        if not self._is_out and (own := self._pace.next(may_search=may_search)):
            self._is_out, self._is_unwanted = True, False
            self._services.spawn(self._round(carrier, own, is_live, afterwards))

    async def _round(
        self, carrier: Carrier, own: Round, is_live: Callable[[], bool], afterwards: Callable[[], None]
    ) -> None:
        searcher, found = self._services.pool.searcher, None
        async with searcher.turn:
            request = (
                await self._lane.run(partial(self._services.request, carrier, self.names[1])) if is_live() else None
            )
            if isinstance(request, NetworkRequest) and request.names == self.names:
                job = Job(request, round=own, start=self._proposed)
                found = await searcher.search(job, lambda: self._is_unwanted or not is_live())
                if found and not self._is_unwanted:
                    self._found[own.task] = (found, request.versions)
        if not self._is_unwanted:
            self._pace.report(own, found.bound if found else 0, has_gained=bool(found and found.has_plan))
        self._is_out = False
        afterwards()
