"""The closed loop around the service's core, with no broker."""

from collections.abc import Callable, Sequence

from schemas.formats.schedules.day import NOTICE, FleetDay
from streams.core.policy import Policy
from streams.replay import Replay
from tailswap.simulation.scores import Summary, summarise
from tailswap.simulation.world import World


def simulate(
    days: Sequence[FleetDay],
    policy: Policy | None = None,
    notice: float = NOTICE,
    time_limit: float | None = None,
    on_progress: Callable[[int], None] = lambda departed: None,
) -> Summary:
    """Fly the days under the service's revisions, and score them."""
    world, replay = World(days, notice), Replay(policy, time_limit=time_limit)
    for batch in world.batches():
        for revision in replay.exchange(batch):
            world.obey(revision.data)
        on_progress(world.departed)
    return summarise(world)
