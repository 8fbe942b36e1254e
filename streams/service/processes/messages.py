"""What a worker and its solver processes tell one another about a group of fleets on routes.

Plans and prices pass from one process to the next as bytes, which the worker holds and never reads.
"""

from msgspec import Struct

from optimizer import Outlook, Round
from streams.core.recovery.network import NetworkRequest
from streams.core.state.solves import NetworkResult
from streams.service.processes.differences import Difference


class Found(Struct, frozen=True):
    """What a round of the search has found."""

    lead: bytes
    has_plan: bool
    bound: float
    is_current: bool = False
    """Whether the state is still as the round had it, so that its bound holds."""


class Job(Struct, frozen=True):
    """An answer that takes in what was `found`. Or a `round` of the search, from the `start` if there is one."""

    request: NetworkRequest
    found: tuple[Found, ...] = ()
    round: Round | None = None
    start: bytes | None = None


class SentJob(Struct, tag_field="kind", tag="job"):
    """A job, with its problem as a difference from the last."""

    job: Job
    difference: Difference


class Reply(Struct, frozen=True):
    """To a job that asked for an answer."""

    result: NetworkResult
    outlook: Outlook = Outlook(0, 0, 0)
    lasting_bound: float = 0
    proposed: bytes | None = None
