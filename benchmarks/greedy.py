"""A controller's rule of thumb: when an aircraft is late, trade the rest of its day with one that is there."""

from collections import defaultdict

from optimizer.network.data.instance import Instance
from optimizer.network.plans import PlanMaker
from optimizer.network.rotations.timetable import Retimer
from optimizer.network.rotations.timing import Run, fly
from schemas.model.plan import Plan
from schemas.model.problem import Problem


def greedy(problem: Problem) -> Plan:
    """Flights are taken in order of schedule, and the trade that saves most is made if it saves anything."""
    instance = Instance(problem)
    retimer = Retimer(instance)
    hold = retimer.hold()
    runs = dict(retimer.within_limits(hold).runs)
    holder = {name: tail for tail, run in runs.items() for name in run.names}

    def flown(tail: str, names: tuple[str, ...]) -> Run:
        try:
            next(fly(instance, tail, names, {}, None, patient=False))
        except StopIteration as end:
            return end.value
        raise ValueError("the rule knows no airport capacity")

    def stays(tail: str) -> dict[str, list[tuple[int, int]]]:
        """By station: from when the aircraft stands there, and how much of its rotation lies before that."""
        start, found = instance.starts[tail], defaultdict(list)
        found[start.station].append((start.ready, 0))
        for leg, time in runs[tail].timed:
            found[leg.destination].append((time + leg.busy, runs[tail].names.index(leg.id) + 1))
        return found

    standing = {tail: stays(tail) for tail in runs}
    for leg in sorted(instance.legs.values(), key=lambda leg: leg.scheduled):
        late = runs[tail := holder[leg.id]]
        leaves = next((time for other, time in late.timed if other is leg), leg.last + 1)
        if leaves > leg.leaves(0):
            cut, trades = late.names.index(leg.id), []
            for other, run in runs.items():
                for ready, place in standing[other].get(leg.origin, ()) if other != tail else ():
                    if ready < leaves:
                        pair = (
                            flown(tail, late.names[:cut] + run.names[place:]),
                            flown(other, run.names[:place] + late.names[cut:]),
                        )
                        if all(new.whole for new in pair):
                            trades.append((pair[0].cost + pair[1].cost - late.cost - run.cost, other, pair))
            change, other, pair = min(trades, key=lambda trade: trade[:2], default=(0, tail, ()))
            if change < 0:
                runs[tail], runs[other] = pair
                for each in (tail, other):
                    holder.update(dict.fromkeys(runs[each].names, each))
                    standing[each] = stays(each)
    best = retimer.fly({tail: run.names for tail, run in runs.items()})
    return PlanMaker(explain=False).make(instance, retimer, hold, best, 0)
