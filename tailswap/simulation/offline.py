"""The closed loop around the service's core, with no broker."""

from collections.abc import Callable, Sequence

from schemas.formats.schedules.day import NOTICE, FleetDay
from streams.core.policy import Policy
from streams.replay import Replay
from tailswap.simulation.hard import harder
from tailswap.simulation.scores import Summary, summarise
from tailswap.simulation.world import World


def simulate(
    days: Sequence[FleetDay],
    policy: Policy | None = None,
    notice: float = NOTICE,
    time_limit: float | None = None,
    on_progress: Callable[[int], None] = lambda departed: None,
    hard_seed: int | None = None,
) -> Summary:
    """Fly the days under the service's revisions, and score them. A `hard_seed` makes the day harder."""
    return summarise(fly(world_of(days, notice, hard_seed), Replay(policy, time_limit=time_limit), on_progress))


def world_of(days: Sequence[FleetDay], notice: float = NOTICE, hard_seed: int | None = None) -> World:
    """One that has not flown yet."""
    if hard_seed is None:
        return World(days, notice)
    truths, news = harder(days, notice, hard_seed)
    return World(truths, notice, news)


def fly(world: World, replay: Replay, on_progress: Callable[[int], None] = lambda departed: None) -> World:
    """Take the world through its day."""
    for batch in world.batches():
        for revision in replay.exchange(batch):
            world.obey(revision.data)
        on_progress(world.departed)
    return world
