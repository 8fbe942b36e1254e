"""What a worker is told, and the topic names that follow from it."""

from dataclasses import dataclass, field
from pathlib import Path

from streams.core.policy import Policy


@dataclass(frozen=True)
class Topics:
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

    @staticmethod
    def changelog(topic: str) -> str:
        """Where the stage that reads the topic keeps its table."""
        return f"{topic}-changelog"


@dataclass(frozen=True)
class Settings:
    broker: str
    prefix: str = "tailswap"
    host: str = "127.0.0.1"
    port: int = 6066
    data_dir: Path = Path("tailswap-data")
    policy: Policy = field(default_factory=Policy)
    time_limit: float = 10
    solvers: int = 2
    partitions: int = 4
    session_timeout: float = 6
    checkpoint_seconds: float = 5

    @property
    def topics(self) -> Topics:
        return Topics(self.prefix)
