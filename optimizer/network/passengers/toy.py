"""The smallest day with a passenger that makes every kernel run."""

from optimizer.network.crews.toy import one_flight
from optimizer.network.data.itineraries import Passengers, Tariff
from optimizer.network.heuristics.threads import Threads
from optimizer.network.passengers.allocation import Seats, rebooked_plainly
from optimizer.network.passengers.bookings import Bookings
from optimizer.network.passengers.estimates import guesses


def run_every_kernel() -> None:
    """One flight, with one seat."""
    instance = one_flight()
    bookings = Bookings(instance, Passengers({"P": (1, ("F",))}, {"A": 1}, 0, [Tariff(1, 1, 2, ())]))
    offered = bookings.at_best(instance.starts)
    rebooked_plainly(bookings, offered)
    guesses(bookings, offered, Seats(bookings, offered).relaxed(), Threads(1))
