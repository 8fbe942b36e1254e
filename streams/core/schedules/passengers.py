"""Passengers leave the state some time after their flights."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from streams.core.projection.passengers import PassengerProjections
from streams.core.state.passengers import Passengers, PastFlight

_STILL_WAITING, _PAST_KEPT = timedelta(hours=12), timedelta(hours=24)
"""Past the cutoff: for how long people who are stranded may be given a flight, and a flight may be booked on."""


def retire_passengers(
    passengers: Passengers, projected: PassengerProjections, going: Iterable[str], cutoff: datetime
) -> None:
    """The flights that are `going` must still be in the state, and the projection up to date."""
    for name in sorted(going):
        own = projected.flights[name]
        schedule = (own.origin, own.destination, own.scheduled, own.due)
        passengers.past[name] = PastFlight(*schedule, own.departure, own.arrival, own.station)
        passengers.transfers.pop(name, None)
    past = passengers.past
    for name in passengers.aboard(past) | projected.without_flights:
        state, followed = passengers.itineraries[name], projected.itineraries.get(name)
        waits = followed and followed.counts.stranded and state.journey.due >= cutoff - _STILL_WAITING
        if past.keys() >= state.flights and not waits:
            passengers.put(name, None)
    for name in [name for name, own in past.items() if own.due < cutoff - _PAST_KEPT and not passengers.aboard([name])]:
        del past[name]
