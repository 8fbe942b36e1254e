"""What a worker is told, and the topic names that follow from it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from streams.core.policy import Policy
from streams.service.config.access import Access
from streams.service.config.connection import Connection
from streams.service.config.endpoint import Endpoint


@dataclass(frozen=True)
class Topics:
    """The names of one deployment's topics."""

    prefix: str

    @property
    def events(self) -> str:
        return f"{self.prefix}.events"

    @property
    def plans(self) -> str:
        return f"{self.prefix}.plans"

    @property
    def dead_letters(self) -> str:
        return f"{self.prefix}.dead-letters"

    @property
    def fleets(self) -> str:
        return f"{self.prefix}.fleets"

    def messages(self, format: str) -> str:
        """For revisions in that airline format."""
        return f"{self.prefix}.{format}"

    @property
    def all(self) -> tuple[str, ...]:
        """Those that every deployment has."""
        return (
            self.events,
            self.plans,
            self.dead_letters,
            self.fleets,
            *map(self.changelog, (self.events, self.fleets)),
        )

    def place_of_state(self, partition: int) -> str:
        """How a message names the fleets' stored state."""
        return f"the state in {self.changelog(self.fleets)}, partition {partition},"

    @staticmethod
    def changelog(topic: str) -> str:
        """Where the stage that reads the topic keeps its table."""
        return f"{topic}-changelog"


class Layout(NamedTuple):
    """For the topics that are missing."""

    partitions: int = 4
    replicas: int | None = None
    """By default three, or as many as there are brokers."""
    create: bool = True
    settings: tuple[tuple[str, str], ...] = ()
    """Kafka's own, like `retention.ms`."""


@dataclass(frozen=True)
class Settings:
    """Everything that `tailswap serve` takes."""

    connection: Connection
    prefix: str = "tailswap"
    host: str = "127.0.0.1"
    port: int = 6066
    data_dir: Path = Path("tailswap-data")
    policy: Policy = field(default_factory=Policy)
    time_limit: float = 10
    solvers: int = 2
    threads: int | None = None
    """Of each solver's search. By default one for each core."""
    layout: Layout = field(default_factory=Layout)
    store: str = "memory"
    session_timeout: float = 6
    checkpoint_seconds: float = 5
    publish: tuple[str, ...] = ()
    """The airline formats in which revisions go out too."""
    access: Access = field(default_factory=Access)
    aliases: dict[str, str] = field(default_factory=dict)
    schema_registry: Endpoint | None = None

    @property
    def topics(self) -> Topics:
        return Topics(self.prefix)
