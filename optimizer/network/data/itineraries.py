"""Passengers in the solver's own terms. Times are Unix seconds, and a cabin is its rank, with 0 the best."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from msgspec import Struct

from optimizer.network.data.legs import Names

ECONOMY, UNLIMITED = 2, 1 << 40
Seats = tuple[int, int, int]
"""By cabin."""
Downgrades = tuple[float, float, float]
"""From the first cabin to the second, from the first to the third, and from the second to the third."""


class Group(NamedTuple):
    """So many people, with their flights and their cabin on each. Without flights they are stranded."""

    people: int
    flights: Names
    cabins: tuple[int, ...]


Groups = Mapping[str, tuple[Group, ...]]
"""By booking."""


class Offered(NamedTuple):
    """A flight as a plan flies it."""

    destination: str
    lands: int
    origin: str
    leaves: int
    seats: Seats


class Booking(Struct, frozen=True, gc=False):
    """An itinerary, with what one of its people costs."""

    id: str
    rank: int
    """With `id`, the order in which doing nothing serves it."""
    booked: Group
    cabin: int
    origin: str
    destination: str
    ready: int
    due: int
    latest: int
    most_flights: int
    second: float
    rebooked: float
    stranded: float
    """With every payment. Both it and `rebooked` include any hurdle."""
    hurdle: float
    payments: tuple[tuple[int, float], ...]
    """Each is due from so many seconds of delay."""
    is_waitlisted: bool = False
    inbound: str | None = None
    """The flight that brings them to their `origin`."""

    def lateness_cost(self, lands: int) -> float:
        late = lands - self.due
        return self.second * late + sum([amount for due, amount in self.payments if late >= due]) if late > 0 else 0


class Passengers:
    """All bookings. It is changed in place, so that a change costs what it touches."""

    def __init__(self, connection: int, downgrade: float) -> None:
        self.connection, self.usual_downgrades = connection, (downgrade, 2 * downgrade, downgrade)
        self.bookings: dict[str, Booking] = {}
        self.aboard: dict[str, set[str]] = defaultdict(set)
        """By flight, who is booked on it."""
        self.seats: Mapping[str, Seats] = {}
        """By tail."""
        self.downgrades: Mapping[str, Downgrades] = {}
        """By flight, where they are not the usual."""
        self.holds: Mapping[str, int] = {}
        """Of the plan in force."""
        self.unheld: frozenset[str] = frozenset()
        """The flights that are to wait for nobody."""
        self.changed: dict[str, Booking | None] = {}
        """The bookings that differ since this was last cleared, each as it was then."""

    def put(self, name: str, booking: Booking | None) -> None:
        """None takes it away."""
        before = self.bookings.pop(name, None)
        self.changed.setdefault(name, before)
        for flight in before.booked.flights if before else ():
            self.aboard[flight].remove(name)
            if not self.aboard[flight]:
                del self.aboard[flight]
        if booking:
            self.bookings[name] = booking
            for flight in booking.booked.flights:
                self.aboard[flight].add(name)

    def downgrade(self, booking: Booking, flight: str, cabin: int) -> float:
        """For one person. A seat that was booked is none."""
        if cabin <= booking.cabin or (flight, cabin) in zip(*booking.booked[1:], strict=True):
            return 0
        return self.downgrades.get(flight, self.usual_downgrades)[booking.cabin + cabin - 1]
