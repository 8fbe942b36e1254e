"""A schedule's duties joining the roster, and flown ones leaving it."""

from datetime import datetime

from msgspec.structs import replace

from schemas.events.incoming import ScheduleLoaded
from streams.core.projection.duties import Places
from streams.core.state.carrier import Carrier
from streams.core.state.crews import FlownLeg, Roster
from streams.core.updates.duties import KEPT, first_unknown, state_duty, states_of


def load_duties(carrier: Carrier, data: ScheduleLoaded, timestamp: datetime) -> bool:
    """Those whose flights are known. True if anything differs."""
    roster, states, given = carrier.crews, states_of(carrier), {flight.id for flight in data.flights}
    known = [duty for duty in data.duties if not first_unknown(carrier, duty, states, given)]
    roster.fleet = data.fleet if known else roster.fleet
    differs = [state_duty(carrier, duty, states, timestamp, revive=False) for duty in known]
    differs += [roster.need(n, role) for role, names in (data.open_time or {}).items() for n in names if n in states]
    return any(differs)


def retire_duties(roster: Roster, places: Places, going: set[str], cutoff: datetime) -> None:
    """The flights that are `going` must still be in the state. A duty keeps what it has flown of them."""
    for state in map(roster.duties.__getitem__, sorted(roster.aboard(going))):
        found = [(leg, place.departed) for leg in state.legs if leg.id in going and (place := places.of(leg.id))]
        flown = [
            FlownLeg(leg.id, leg.deadhead, own.departure, own.arrival, own.then.station) for leg, own in found if own
        ]
        legs = tuple(leg for leg in state.legs if leg.id not in going)
        locked = tuple(name for name in state.locked if name not in going)
        roster.put(replace(state, legs=legs, retired=(*state.retired, *flown), locked=locked))
    for name in going & roster.needs.keys():
        del roster.needs[name]
    for name in [
        name for name, state in roster.duties.items() if not state.legs and state.stated.ready + KEPT < cutoff
    ]:
        roster.drop(name)
