"""What a joint solution's passengers are taken to cost."""

from optimizer.jit import part_of_kernel
from optimizer.network.crews.annealing.arrays import Joint, Travel
from optimizer.network.heuristics.arrays import NONE, Day


@part_of_kernel
def there_by(day: Day, travel: Travel, joint: Joint, number: int, place: int) -> int:
    """When a booking's passengers can take its leg in that place. It is 0 if the one before is cancelled."""
    if not place:
        return int(travel.bookings[number].ready)
    leg = travel.legs[number, place - 1]
    return 0 if joint.users[leg, 0] == NONE else int(joint.legs[leg].time + day.legs[leg].duration + travel.connection)


@part_of_kernel
def passengers_cost(day: Day, travel: Travel, joint: Joint, leg: int) -> float:
    """Of the bookings that end with the leg, and of those who lack a seat on it."""
    tail, total = joint.users[leg, 0], 0.0
    if tail != NONE:
        total = travel.loads[leg, 1] * max(travel.loads[leg, 0] - travel.seats[tail], 0)
    for number in range(travel.ending[leg], travel.ending[leg + 1]):
        booking = travel.bookings[number]
        late = max(joint.legs[leg].time + day.legs[leg].duration - booking.due, 0)
        cost = booking.fixed + booking.rate * late
        for step in range(travel.late.shape[1]):
            cost += travel.amounts[number, step] * (late >= travel.late[number, step])
        cost, broken = min(cost, travel.missed[number, booking.flights - 1]), -1.0
        for place in range(booking.flights):
            own = travel.legs[number, place]
            if joint.users[own, 0] == NONE:
                broken = max(broken, travel.cancelled[number, place])
            elif there_by(day, travel, joint, number, place) > joint.legs[own].time:
                broken = max(broken, travel.missed[number, place])
        total += cost if broken < 0 else broken
    return total
