"""Which update on a flight overrules which, in a fleet of any kind."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from schemas.errors import InputError, quoted
from schemas.events.incoming import FlightArrived, FlightDelayed, FlightDeparted, FlightEvent, Movement
from schemas.values import LONG_AGO, iso
from streams.core.outcomes import StaleError

EARLIEST_FACT, LATEST_FACT = timedelta(hours=12), timedelta(hours=72)
"""How far from its schedule a flight can be reported to move."""
_UPDATE_TYPES = {FlightDelayed: "delay", FlightDeparted: "departure", FlightArrived: "arrival"}


def update_type(update: FlightEvent) -> str:
    """Updates of the same type overrule one another."""
    return _UPDATE_TYPES.get(type(update), "decision")


def validate_order(
    timestamps: Mapping[str, datetime],
    departed: datetime | None,
    arrived: datetime | None,
    update: FlightEvent,
    timestamp: datetime,
) -> None:
    """Raise if the update is overtaken, or goes against what has happened."""
    if timestamp < timestamps.get(update_type(update), LONG_AGO):
        raise StaleError
    if isinstance(update, Movement):
        reported = departed if "departure" in timestamps else None
        left, landed = (update.at, arrived) if isinstance(update, FlightDeparted) else (reported, update.at)
        if left and landed and landed < left:
            raise InputError(f"data.at: {quoted(update.flight)} would land at {iso(landed)}, before it left")
    elif departed:
        known = max(timestamps.get("departure", LONG_AGO), timestamps.get("arrival", LONG_AGO))
        if isinstance(update, FlightDelayed) or timestamp <= known:
            raise StaleError
        raise InputError(f"data.flight: {quoted(update.flight)} has left already")
