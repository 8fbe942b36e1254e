"""Keeps the work on each carrier's state in order, and that on a large one from holding up the others."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TypeVar

from streams.core.state.carrier import Carrier

T = TypeVar("T")
LARGE_CARRIER = 300
"""Flights. With crews or passengers, a plan for so many can take a tenth of a second to check, explain and price."""


class Lane:
    """Whoever reads or changes the carrier's state holds the `turn`, or does so in one go while nobody else has it."""

    def __init__(self) -> None:
        self.turn = asyncio.Lock()
        self.backlog = 0
        """The jobs that were left to run `later`, and have not ended."""
        self.is_large = False
        self._error: BaseException | None = None

    def measure(self, carrier: Carrier) -> None:
        """In its turn."""
        has_people = bool(carrier.crews.duties or carrier.passengers.itineraries)
        self.is_large = has_people and sum(len(fleet.flights) for fleet in carrier.fleets.values()) >= LARGE_CARRIER

    async def work(self, function: Callable[[], T]) -> T:
        """In its turn. For a large carrier that is in a thread, so that the event loop goes on."""
        if not self.is_large:
            return function()
        running = asyncio.ensure_future(asyncio.to_thread(function))
        try:
            return await asyncio.shield(running)
        except asyncio.CancelledError:  # the turn must not pass while the thread still works
            await asyncio.wait([running])
            raise

    async def run(self, function: Callable[[], T]) -> T:
        """Wait for its turn, and then do that work."""
        async with self.turn:
            return await self.work(function)

    def later(self, job: Callable[[], Awaitable[T]]) -> asyncio.Task[T]:
        """In its turn, after all that were left before. Once one has failed the state is in doubt, and all fail."""

        async def in_turn() -> T:
            try:
                async with self.turn:
                    if self._error:
                        raise self._error
                    return await job()
            except BaseException as error:
                self._error = error
                raise
            finally:
                self.backlog -= 1

        self.backlog += 1
        return asyncio.create_task(in_turn())

    async def at_rest(self) -> None:
        """The caller may then read the state, until it next waits for anything."""
        async with self.turn:
            pass
