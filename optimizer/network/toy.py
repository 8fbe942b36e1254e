"""The smallest day that makes every kernel run."""

from math import inf

from optimizer.network.data.airports import Airports
from optimizer.network.data.ferries import Ferries
from optimizer.network.data.instance import Instance, Prices
from optimizer.network.data.legs import Leg, Start
from optimizer.network.incumbent import Incumbent
from optimizer.network.rotations.timetable import Timetable
from optimizer.network.rounds import Rounds


def run_every_kernel() -> None:
    """Two flights want one aircraft."""
    legs = {name: Leg(name, "X", "Y", 0, 600, 900, 0, 0, (), "A", None, 1, (), 1, 100, False) for name in "FG"}
    terms = (None, Prices(1, 1, 0, 1, 0, None), Airports((), ()), Ferries({}))
    instance = Instance(*terms, legs, legs, {}, {"A": ()}, {}, {"A": Start("X", 0, {})}, {}, {}, (), {}, 0, 200)
    timetable = Timetable(instance)
    rounds = Rounds(instance, timetable, Incumbent(timetable.do_nothing(), 0, 0, inf, 0, None), 1, 0, 1)
    rounds.run()
    rounds.related_tails()
