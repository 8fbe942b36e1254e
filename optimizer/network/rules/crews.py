"""Duties, and the law's limits on them, as primitives."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from operator import attrgetter

from optimizer.network.data.duties import NO_LIMIT, CrewDuty, Crews, Rest
from optimizer.network.data.instance import differing
from optimizer.network.data.times import seconds
from schemas.model.duties import Duty
from schemas.model.problem import Problem
from schemas.rules.crews import MOST_EXTENSION, REGULATIONS, Regulation, Rows

_ID, _ORDER, _TYPE = attrgetter("id"), attrgetter("ready", "id"), attrgetter("type")
_NO_CREWS = Crews({}, {}, {}, 0, 0, 0, 0)


class CrewCompiler:
    """Compiles again only the duties that differ from the last problem's, and the others of their crews."""

    def __init__(self) -> None:
        self._last: tuple[Problem, dict[str, Duty], Crews] | None = None

    def crews_of(self, problem: Problem) -> Crews:
        """Crews belong to the carrier, so their rules and prices are the general ones."""
        last, self._last, costs = self._last, None, problem.costs
        before, known, crews = last if last and last[0].costs == costs else (None, {}, _NO_CREWS)
        stated = dict(zip(map(_ID, problem.duties), problem.duties, strict=True))
        changed = set(differing(stated, known))
        if chains := {each[name].crew for name in changed for each in (stated, known) if name in each} - {None}:
            changed.update(duty.id for duty in problem.duties if duty.crew in chains)
        duties, needs, earlier = crews.duties.copy(), crews.needs.copy(), defaultdict[str, list[Duty]](list)
        gone = [(name, known[duty].role) for duty in changed & known.keys() for name in known[duty].operates]
        for name, role in [*gone, *(each for each in _open(before) if needs[each[0]][each[1]] is None)]:
            if others := {other: duty for other, duty in needs.pop(name, {}).items() if other != role}:
                needs[name] = others
        for name in changed - stated.keys():
            del duties[name]
        for duty in sorted(map(stated.__getitem__, changed & stated.keys()), key=_ORDER):
            duties[duty.id] = crew_duty(duty, earlier[duty.crew] if duty.crew else (), costs.reserve)
            earlier[duty.crew or ""].append(duty)
            needs.update([(name, needs.get(name, {}) | {duty.role: duty.id}) for name in duty.operates])
        for name, role in _open(problem):
            needs[name] = {role: None, **needs.get(name, {})}
        types = {flight.id: flight.type for flight in filter(_TYPE, problem.flights)}
        prices = (costs.crew_change, costs.deadhead, costs.crew_misplaced, costs.crew_hurdle)
        crews = Crews(duties, needs, types, round(60 * problem.rules.change_sit), *prices)
        self._last = (problem, stated, crews)
        return crews


def _open(problem: Problem | None) -> list[tuple[str, str]]:
    return [(name, role) for role, names in ((problem and problem.open_time) or {}).items() for name in names]


def crew_duty(duty: Duty, earlier: Sequence[Duty], reserve: float) -> CrewDuty:
    """`earlier` are its crew's duties before it, and `reserve` the price of calling one."""
    report, law = seconds(duty.report or duty.ready), REGULATIONS.get(duty.limits or "")
    last = seconds(duty.until) if duty.until else NO_LIMIT
    if duty.duty_minutes_left is not None:
        last = min(last, report + round(60 * duty.duty_minutes_left))
    ends = _period_ends(duty, law) if law else [NO_LIMIT]
    ends, more = ends[min(duty.flown_legs, len(ends) - 1) :], round(60 * (MOST_EXTENSION - duty.extension))
    deadlines = tuple(min(end, last) for end in ends)
    extended = tuple(min(end and end + more, last) for end in ends) if law else deadlines
    flying = [duty.flying_minutes_left, _look_up(law.flying, report, duty)[0] if law and law.flying else None]
    most = min((round(60 * minutes) for minutes in flying if minutes is not None), default=NO_LIMIT)
    return CrewDuty(
        *(duty.id, duty.role, duty.station, seconds(max(filter(None, (duty.ready, duty.earliest, duty.landed))))),
        tuple([(name, name in duty.deadheads) for name in duty.flights]),
        deadlines if duty.available else (0,),
        most - round(60 * duty.flown_minutes),
        *(duty.end_station if duty.available else None, reserve * duty.reserve, duty.reserve),
        None if duty.types is None else frozenset(duty.types),
        *(earlier[-1].id if earlier else None, report, duty.base),
        {before.id: _rest(duty, before) for before in earlier},
        extended if extended != deadlines and duty.available else (),
        *(seconds(duty.landed) if duty.landed else None, duty.aboard, duty.available),
        tuple([(name, name in duty.deadheads) for name in duty.locked]),
        duty.banned_flights,
    )


def _period_ends(duty: Duty, law: Regulation) -> list[int]:
    """By the number of operated legs. Past the most that the law allows, the end is long ago."""
    report, standby = (
        seconds(duty.report or duty.ready),
        law.airport_standby if duty.airport_standby else law.other_standby,
    )
    waited = report - seconds(duty.standby_from) if duty.standby_from else 0
    begins = report - waited * standby.is_duty
    periods = [60 * minutes for minutes in _look_up(law.periods, begins, duty)]
    if not duty.acclimatised:
        other = law.unacclimatised
        periods = [period - 60 * other for period in periods] if isinstance(other, int) else [60 * m for m in other]
    if duty.standby_from and standby.counts_from is not None:
        periods = [period - max(waited - 60 * standby.counts_from, 0) for period in periods]
    if duty.standby_from and standby.beyond_period is not None:
        periods = [period - max(waited - 60 * standby.beyond_period, 0) for period in periods]
    if duty.standby_from and standby.most_in_all is not None:
        periods = [min(period, 60 * standby.most_in_all - waited) for period in periods]
    return [begins + period + round(60 * duty.extension) for period in periods] + [0] * bool(law.most_legs)


def _look_up(table: Rows, time: int, duty: Duty) -> tuple[int, ...]:
    local = datetime.fromtimestamp(time, duty.clock)
    return table[bisect_right([start for start, _ in table], local.hour * 60 + local.minute) - 1][1]


def _rest(duty: Duty, before: Duty) -> Rest:
    briefing = max(seconds(duty.ready) - seconds(duty.report or duty.ready), 0)
    if law := REGULATIONS.get(duty.limits or before.limits or ""):
        return Rest(60 * law.rest_at_base, 60 * law.rest_away, law.rest_as_long_as_duty, briefing)
    return Rest(0, 0, False, briefing)
