"""Finds where an extension would save a flight. Only the commander and the carrier can grant one."""

from collections.abc import Iterator
from math import ceil

from msgspec.structs import replace

from optimizer.network.crews.search import JointSearch, Round
from optimizer.network.crews.timetable import CrewedPlan, departures_of
from optimizer.network.data.duties import Crews
from optimizer.network.data.instance import Instance
from optimizer.network.data.legs import Names
from optimizer.network.explanation.sentences import listed

_MOVES, _WARMTH = 12_000, 0.1


def candidates(instance: Instance, crews: Crews, plan: CrewedPlan) -> list[Names]:
    """For each cancelled flight, those of its planned duties that could be extended."""
    flown = departures_of(plan.aircraft)
    cancelled = [name for name in crews.needs if name in instance.legs and name not in flown]
    found = (tuple(d for d in crews.needs[name].values() if crews.duties[d].extended) for name in cancelled)
    return list(dict.fromkeys(filter(None, found)))


def offer(instance: Instance, crews: Crews, plan: CrewedPlan, names: Names, until: float) -> str | None:
    """What a short search gains if those duties are extended, if that is a flight and money."""
    longer = {name: replace(crews.duties[name], deadlines=crews.duties[name].extended) for name in names}
    search = JointSearch(instance, crews._replace(duties=crews.duties | longer), plan, 1, 0)
    focus = tuple(flight for duty in longer.values() for flight in duty.planned)
    other = search.run(plan, Round(_MOVES, until, _WARMTH, focus=focus), lambda _: True)
    before, needed = departures_of(plan.aircraft), list(_needed(instance, crews, other, names))
    saved = [name for name in departures_of(other.aircraft) if name in instance.legs and name not in before]
    if not needed or not saved or other.cost > plan.cost - 1:
        return None
    return f"an extension of {listed(needed)} would save {listed(saved)}, and {plan.cost - other.cost:,.0f}"


def _needed(instance: Instance, crews: Crews, plan: CrewedPlan, names: Names) -> Iterator[str]:
    times = departures_of(plan.aircraft)
    for name in names:
        landings = [times[leg] + instance.legs[leg].duration for leg, rides in plan.rosters[name] if not rides]
        if landings and (over := landings[-1] - crews.duties[name].deadline(len(landings))) > 0:
            yield f"{ceil(over / 60)} min for {name}"
