"""A carrier's event time, which one wrong timestamp cannot carry off."""

from datetime import datetime, timedelta

from msgspec import Struct

from schemas.values import LONG_AGO, MINUTE

_LATEST_NEWS = timedelta(hours=3)
_LEAP = timedelta(hours=12)


class Clock(Struct):
    settled: datetime = LONG_AGO
    """Only ever moves on. What leaves the state for good goes by this."""
    leap: datetime | None = None
    """A time far past `settled`, which holds until the next event bears it out or takes it back."""
    horizon: datetime = LONG_AGO
    """The last scheduled arrival."""

    @property
    def now(self) -> datetime:
        """Rounded up to the minute, so that plans keep to whole minutes."""
        time = self.leap or self.settled
        return time.replace(second=0) + MINUTE if time.second else time

    def stamp(self, time: datetime | None, about: datetime) -> datetime:
        """An event's time, or the present if it has none or lies long after what it is about."""
        if time is None or time > min(about + _LATEST_NEWS, self.horizon + _LEAP):
            return self.leap or self.settled
        return time

    def advance(self, time: datetime) -> None:
        if self.leap is not None and abs(time - self.leap) <= _LEAP:
            if time != self.leap:
                self.settled, self.leap = max(self.leap, time), None
        elif self.leap is not None and time > self.leap:
            self.settled, self.leap = self.leap, time
        elif time > self.settled + _LEAP and self.settled != LONG_AGO:
            self.leap = time
        elif time >= self.settled:
            self.settled, self.leap = time, None
