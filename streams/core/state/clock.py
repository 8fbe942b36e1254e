"""A carrier's event time, which one wrong timestamp cannot carry off."""

from datetime import datetime, timedelta

from msgspec import Struct

from schemas.values import LONG_AGO, MINUTE

_LATEST_UPDATE = timedelta(hours=3)
_LONG_AFTER = timedelta(days=2)
_JUMP = timedelta(hours=12)


class Clock(Struct):
    """The latest timestamp that can be believed."""

    confirmed: datetime = LONG_AGO
    """Only ever moves on. What leaves the state for good goes by this."""
    jump: datetime | None = None
    """A time far past `confirmed`, which holds until the next event bears it out or takes it back."""
    horizon: datetime = LONG_AGO
    """The last scheduled arrival."""

    @property
    def now(self) -> datetime:
        """Rounded up to the minute, so that plans keep to whole minutes."""
        time = self.jump or self.confirmed
        return time.replace(second=0) + MINUTE if time.second else time

    @property
    def after_all(self) -> datetime:
        """A time by which everything that is loaded has flown or can no longer."""
        return max(self.horizon, self.now) + _LONG_AFTER

    def timestamp(self, time: datetime | None, about: datetime) -> datetime:
        """An event's time, or the present if it has none or lies long after what it is about."""
        if time is None or time > min(about + _LATEST_UPDATE, self.horizon + _JUMP):
            return self.jump or self.confirmed
        return time

    def advance(self, time: datetime) -> None:
        """Take an event's timestamp. A long jump is only provisional."""
        if self.jump is not None and abs(time - self.jump) <= _JUMP:
            if time != self.jump:
                self.confirmed, self.jump = max(self.jump, time), None
        elif self.jump is not None and time > self.jump:
            self.confirmed, self.jump = self.jump, time
        elif time > self.confirmed + _JUMP and self.confirmed != LONG_AGO:
            self.jump = time
        elif time >= self.confirmed:
            self.confirmed, self.jump = time, None
