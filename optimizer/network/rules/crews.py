"""Duties, and the law's limits on them, as primitives."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from optimizer.network.data.duties import NO_LIMIT, CrewDuty, Crews, Rest
from optimizer.network.data.times import seconds
from schemas.model.duties import Duty
from schemas.model.problem import Problem
from schemas.rules.crews import MOST_EXTENSION, REGULATIONS, Regulation, Rows


def crews_of(problem: Problem) -> Crews:
    """Crews belong to the carrier, so their rules and prices are the general ones."""
    duties, needs, earlier = {}, defaultdict[str, dict[str, str]](dict), defaultdict[str, list[Duty]](list)
    for duty in sorted(problem.duties, key=lambda duty: (duty.ready, duty.id)):
        duties[duty.id] = crew_duty(duty, earlier[duty.crew] if duty.crew else (), problem.costs.reserve)
        earlier[duty.crew or ""].append(duty)
        for name in duty.flights:
            needs[name][duty.role] = duty.id
    costs, types = problem.costs, {flight.id: flight.type for flight in problem.flights}
    prices = (costs.crew_change, costs.deadhead, costs.crew_misplaced)
    return Crews(duties, dict(needs), types, round(60 * problem.rules.change_sit), *prices)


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
        *(duty.id, duty.role, duty.station, seconds(duty.ready), duty.flights),
        deadlines,
        most - round(60 * duty.flown_minutes),
        *(duty.end_station, reserve * duty.reserve, duty.reserve),
        None if duty.types is None else frozenset(duty.types),
        *(earlier[-1].id if earlier else None, report, duty.base),
        {before.id: _rest(duty, before) for before in earlier},
        extended if extended != deadlines else (),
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
