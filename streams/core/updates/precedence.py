"""Which word on a flight overrules which, in a fleet of any kind."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from schemas.errors import InputError, quoted
from schemas.events.incoming import FlightArrived, FlightDelayed, FlightDeparted, FlightNews, Movement
from schemas.values import LONG_AGO, iso
from streams.core.outcomes import StaleError

EARLIEST_FACT, LATEST_FACT = timedelta(hours=12), timedelta(hours=72)
"""How far from its schedule a flight can be reported to move."""
_MATTERS = {FlightDelayed: "delay", FlightDeparted: "departure", FlightArrived: "arrival"}


def matter(news: FlightNews) -> str:
    """Words on the same matter overrule one another."""
    return _MATTERS.get(type(news), "decision")


def vet_order(
    stamps: Mapping[str, datetime],
    departed: datetime | None,
    arrived: datetime | None,
    news: FlightNews,
    stamp: datetime,
) -> None:
    """Raise if the news is overtaken, or goes against what has happened."""
    if stamp < stamps.get(matter(news), LONG_AGO):
        raise StaleError
    if isinstance(news, Movement):
        reported = departed if "departure" in stamps else None
        left, landed = (news.at, arrived) if isinstance(news, FlightDeparted) else (reported, news.at)
        if left and landed and landed < left:
            raise InputError(f"data.at: {quoted(news.flight)} would land at {iso(landed)}, before it left")
    elif departed:
        known = max(stamps.get("departure", LONG_AGO), stamps.get("arrival", LONG_AGO))
        if isinstance(news, FlightDelayed) or stamp <= known:
            raise StaleError
        raise InputError(f"data.flight: {quoted(news.flight)} has left already")
