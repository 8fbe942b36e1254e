"""Says in words what disrupts a rotation, why a leg is left out, and which rules conflict."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from optimizer.network.data.instance import Instance
from optimizer.network.data.legs import Kind, Leg
from optimizer.network.rotations.timetable import Flown
from optimizer.network.rotations.timing import Run, is_stranded
from schemas.model.plan import Disruption


def clock(time: int) -> str:
    return f"{time // 3600 % 24:02}:{time // 60 % 60:02}"


def minutes(seconds: float) -> str:
    return f"{round(seconds / 60, 1):,g} min"


def listed(names: Iterable[str], most: int = 4) -> str:
    *others, last = names = list(names)
    if len(names) > most:
        return f"{', '.join(names[: most - 1])} and {len(names) - most + 1} more"
    return f"{', '.join(others)} and {last}" if others else last


class Troubles:
    """What disrupts each aircraft if nothing is done, remembered for as long as its run stays the same."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[Run, list[tuple[Disruption, float]]]] = {}

    def worst(self, instance: Instance, held: Mapping[str, Run]) -> Disruption | None:
        """What costs these aircraft most, leaving aside the delay that no plan can undo."""
        harm: dict[Disruption, float] = defaultdict(float)
        for tail, run in held.items():
            if tail not in self._known or self._known[tail][0] is not run:
                self._known[tail] = (run, list(_troubles(instance, tail, run)))
            for cause, cost in self._known[tail][1]:
                harm[cause] += cost
        return max(harm, key=harm.__getitem__, default=None)


def _troubles(instance: Instance, tail: str, run: Run) -> Iterator[tuple[Disruption, float]]:
    """Follow a waiting aircraft, and put each knock-on delay and lost leg down to what began it."""
    start, times = instance.starts[tail], {leg.id: (leg, time) for leg, time in run.timed}
    station, ready, root = start.station, start.ready, None
    for name in run.names:
        leg, time = times.get(name) or (instance.legs[name], None)
        if time is None:
            obstacle = _obstacle(instance, tail, leg, station, ready)
            root = root if root and obstacle.kind in ("position", "readiness") else obstacle
            yield root, leg.cancel
            continue
        own = leg.leaves(0) if leg.blocked else leg.first
        if ready > own:
            root = root or _unready(instance, tail, leg, ready)
            yield root, leg.cost(leg.leaves(ready)) - leg.cost(own) + leg.cancel * (time > leg.last)
        if time == leg.scheduled:
            root = None
        elif time > ready or root is None:
            root = _held_back(instance, leg, ready, time)
            yield root, 1e-6 * leg.cost(time) + leg.cost(time) - leg.cost(leg.leaves(ready))
        if leg.fare and leg.kind is Kind.FLIGHT:
            yield Disruption("type", name, f"{name} is not on its planned aircraft or lacks seats"), leg.fare
        station, ready = leg.destination, time + leg.busy
    profile = instance.profile(tail)
    if profile.end_station not in (None, station) and (run.timed or profile.underway):
        yield Disruption("end_station", tail, f"{tail} must end at {profile.end_station}"), instance.costs.broken_rule


def _unready(instance: Instance, tail: str, leg: Leg, ready: int) -> Disruption:
    if ready == instance.starts[tail].ready:
        return Disruption("readiness", tail, f"{tail} is not ready until {clock(ready)}")
    return Disruption("readiness", leg.id, f"{tail} is not ready for {leg.id} until {clock(ready)}")


def _held_back(instance: Instance, leg: Leg, ready: int, time: int) -> Disruption:
    """Why the leg leaves only then, although its aircraft is there."""
    wanted = max(ready, leg.first)
    if time == wanted:
        if leg.rigid:
            return Disruption("lock", leg.id, f"{leg.id} is locked to {clock(leg.last)}")
        return Disruption("delay", leg.id, f"{leg.id} is {minutes(time - leg.scheduled)} late")
    for gate, shift in (((leg.origin, False), 0), ((leg.destination, True), leg.duration)):
        for shut in instance.airports.shut(gate, wanted, wanted + shift):
            if shut.start <= wanted + shift < shut.end:
                state = {"closure": "is closed", "curfew": "has a curfew", "capacity": "has no capacity"}[shut.kind]
                return Disruption(
                    shut.kind, gate[0], f"{gate[0]} {state} from {clock(shut.start)} to {clock(shut.end)}"
                )
    periods = leg.periods(instance.airports, wanted)
    if not periods:
        return Disruption("delay", leg.id, f"{leg.id} is {minutes(time - leg.scheduled)} late")
    ends = {period: abs(period.end - leg.duration * period.gate[1] - time) for period in periods}
    period = min(ends, key=ends.__getitem__)
    station, movements = period.gate[0], "arrivals" if period.gate[1] else "departures"
    return Disruption(
        "capacity",
        station,
        f"{station} takes only {periods[period]} {movements} from {clock(period.start)} to {clock(period.end)}",
    )


def _impossible(instance: Instance, leg: Leg) -> Disruption | None:
    """What keeps the leg on the ground whichever aircraft is ready for it."""
    if leg.first > leg.last:
        return Disruption(
            "lock", leg.id, f"{leg.id} is locked to {clock(leg.last)}, but cannot leave before {clock(leg.first)}"
        )
    return _held_back(instance, leg, 0, leg.leaves(0)) if leg.leaves(0) > leg.last else None


def _obstacle(instance: Instance, tail: str, leg: Leg, station: str, ready: int) -> Disruption:
    """Why an aircraft that is there and then does not fly the leg."""
    profile, name = instance.profile(tail), leg.id
    if cause := _impossible(instance, leg):
        return cause
    if objection := instance.fitter.objection(leg, profile):
        return {
            "assigned": Disruption("lock", name, f"{name} is locked to {leg.assigned}"),
            "ban": Disruption("ban", tail, f"{tail} may not fly {name}"),
            "type": Disruption("type", tail, f"{tail} ({profile.type}) may not stand in for the {leg.type} of {name}"),
        }[objection]
    if station != leg.origin:
        return Disruption("position", tail, f"{tail} is at {station}, not {leg.origin}")
    time = leg.leaves(ready)
    if profile.until is not None and time + leg.duration > profile.until:
        return Disruption("until", tail, f"{tail} must be down by {clock(profile.until)}")
    if time > leg.last:
        return _unready(instance, tail, leg, ready) if ready > leg.last else _held_back(instance, leg, ready, time)
    if profile.seconds_left is not None and leg.kind is not Kind.SLOT:
        return Disruption("minutes_left", tail, f"{tail} has only {minutes(profile.seconds_left)} left to fly")
    if leg.follows:
        return Disruption("through", name, f"{name} must follow {leg.follows} on one aircraft")
    return _held_back(instance, leg, ready, leg.last + 1) if leg.periods(instance.airports, time) else _FOR_OTHERS


_FOR_OTHERS = Disruption("cost", "", "")


def why_cancelled(
    instance: Instance, hold: Flown, flown: Flown, cancelled: Iterable[str], troubles: Troubles
) -> dict[str, str]:
    left_out = dict.fromkeys(cancelled, "")
    holder = {}
    if left_out and instance.problem.rotations is not None:
        holder = {name: tail for tail, names in instance.planned.items() for name in names if name in left_out}
    for name in left_out:
        leg = instance.legs[name]
        tail = leg.assigned or holder.get(name, leg.tail)
        left_out[name] = _why(instance, leg, tail, hold.runs[tail], flown.runs[tail], left_out, troubles)
    return left_out


def _why(
    instance: Instance, leg: Leg, tail: str, held: Run, flown: Run, left_out: Mapping[str, str], troubles: Troubles
) -> str:
    if cause := _impossible(instance, leg):
        return cause.text
    if leg.kind is Kind.FERRY:
        return "the ferry is no longer needed"
    if leg.follows in left_out:
        return f"it continues {leg.follows}, which is cancelled"
    if instance.profiles and all(instance.fitter.objection(leg, instance.profile(other)) for other in instance.starts):
        return f"no aircraft may fly it: {_obstacle(instance, tail, leg, leg.origin, 0).text}"
    waited = next((time for other, time in held.timed if other.id == leg.id), None)
    before = held.names[: held.names.index(leg.id)] if leg.id in held.names else ()
    cause = troubles.worst(instance, {tail: held})
    because = f" ({cause.text})" if cause and cause.text else ""
    alone = "" if leg.assigned else ", and no other aircraft can take it for less"
    if before and before[-1] in left_out and instance.legs[before[-1]].origin != leg.origin:
        return f"{before[-1]}, which would bring {tail} to {leg.origin}, is cancelled{alone}"
    if waited is None:
        start = instance.starts[tail]
        earlier = [
            (other, time)
            for other, time in held.timed
            if other.id in before or (not before and time < leg.first and leg.id not in held.names)
        ]
        station, ready = (
            (earlier[-1][0].destination, earlier[-1][1] + earlier[-1][0].busy)
            if earlier
            else (start.station, start.ready)
        )
        if (obstacle := _obstacle(instance, tail, leg, station, ready)) is not _FOR_OTHERS:
            return obstacle.text + because * (obstacle != cause and obstacle.kind in ("position", "readiness")) + alone
    elif waited > leg.last:
        return f"on {tail} it would leave {minutes(waited - leg.scheduled)} late, past the limit{because}{alone}"
    elif leg.cost(waited) > leg.cancel:
        return f"on {tail} it would leave {minutes(waited - leg.scheduled)} late, which costs more{because}{alone}"
    if cause and cause.kind == "end_station":
        return cause.text + alone
    later = [other.id for other, time in flown.timed if time >= leg.first - other.busy and other.tail]
    instead = next((name for name in later if name not in before), None)
    freed = f"leaving it out frees {tail} for {instead}" if instead else f"leaving it out keeps {tail} at {flown.end}"
    return f"{freed}, and the plan costs less in all{because}"


def conflicts_of(instance: Instance, flown: Flown, why: Mapping[str, str]) -> tuple[str, ...]:
    """The locks and slots that the plan does not honour, and the aircraft that it does not bring home."""
    conflicts = []
    for name, reason in why.items():
        flight = instance.flights.get(name)
        if flight is None:
            conflicts.append(f"{instance.legs[name].tail} misses the maintenance slot {name}: {reason}")
        elif locks := [
            *["against cancellation"] * flight.must_fly,
            *[f"to {flight.assigned}"] * (flight.assigned is not None),
            *[f"to {clock(instance.legs[name].last)}"] * (flight.fixed is not None),
        ]:
            conflicts.append(f"{name} is locked {listed(locks)}, but is cancelled: {reason}")
    for tail, profile in instance.profiles.items():
        if is_stranded(profile, end := flown.runs[tail].end):
            conflicts.append(f"{tail} must end at {profile.end_station}, but no plan brings it there from {end}")
    return tuple(conflicts)
