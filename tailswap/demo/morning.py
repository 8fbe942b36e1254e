"""Leaves the demo's service in the middle of another day, so that its console has something to decide."""

from datetime import timedelta

from schemas.events.advice import FleetConfigured
from schemas.events.envelope import Event
from schemas.formats.schedules.day import time_of
from tailswap.demo.client import Client
from tailswap.simulation.bookings import with_invented_bookings
from tailswap.simulation.generator import FIRST_DAY, generate_day
from tailswap.simulation.rosters import with_invented_duties
from tailswap.simulation.world import World

_FLOWN_SHARE = 0.35
_WORTH_DECIDING = 3_000


async def next_morning(client: Client, seed: int, notice: float, *, crews: bool, passengers: bool) -> None:
    """A third of the day is flown as before. Then the fleets go into advise mode, until a good move is proposed."""
    days = generate_day(seed, FIRST_DAY + timedelta(1))
    crewed = with_invented_duties(days, seed) if crews else days
    world = World(with_invented_bookings(crewed, seed) if passengers else crewed, notice)
    batches = world.batches()
    for batch in batches:
        for event in await client.exchange(batch):
            world.obey(event.data)
        if world.departed >= _FLOWN_SHARE * world.flights:
            modes = [FleetConfigured(day.carrier, day.fleet, "advise", "demo") for day in days]
            await client.exchange([Event(mode.fleet, "tailswap/demo", time_of(batch[-1]), mode) for mode in modes])
            break
    for batch in batches:
        await client.exchange(batch)
        if any(move.saving >= _WORTH_DECIDING for proposal in client.proposals.values() for move in proposal.moves):
            break
