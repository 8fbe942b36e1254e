"""One aircraft's most rewarding day, by dynamic programming over whole times: the Lagrangian subproblems.

Aircraft j has the pairs from starts[j] up to starts[j + 1], in order of release. A kernel for the fleet counts how
often each flight is taken and how many each aircraft takes, and returns the sum of their rewards.
"""

import numpy as np

from optimizer.highs import Floats, Ints
from optimizer.jit import compiled


@compiled
def choose(release: Ints, service: Ints, rewards: Floats, table: Floats, chosen: Ints) -> float:
    """Mark the best flights to fly. `table` is scratch, with a column for each time up to the target."""
    target = table.shape[1] - 1
    table[0] = 0
    for place in range(len(rewards)):
        reward, soonest = rewards[place], min(release[place] + service[place], target + 1)
        without, including = table[place], table[place + 1]
        for time in range(soonest):
            including[time] = without[time]
        skipping, before, result = without[soonest:], without[soonest - service[place] :], including[soonest:]
        for time in range(len(result)):
            result[time] = max(skipping[time], before[time] + reward)
    time = target
    for place in range(len(rewards) - 1, -1, -1):
        chosen[place] = table[place + 1, time] > table[place, time]
        time -= chosen[place] * service[place]
    return float(table[len(rewards), target])


@compiled
def best_by_target(
    starts: Ints, flights: Ints, release: Ints, service: Ints, target: int, rewards: Floats, taken: Floats
) -> float:
    """All flying ends by the target. `rewards` and `taken` have an entry for each flight, then for each aircraft."""
    aircraft, longest = len(starts) - 1, np.diff(starts).max()
    table, chosen = np.empty((longest + 1, target + 1)), np.empty(longest, np.int64)
    total = 0.0
    for plane in range(aircraft):
        first, last = starts[plane], starts[plane + 1]
        worth = rewards[flights[first:last]] + rewards[plane - aircraft]
        total += choose(release[first:last], service[first:last], worth, table, chosen)
        for place in range(last - first):
            taken[flights[first + place]] += chosen[place]
            taken[plane - aircraft] += chosen[place]
    return total


@compiled
def regrets(starts: Ints, release: Ints, service: Ints, target: int, worth: Floats) -> Floats:
    """For each pair, how much less its aircraft earns by the target if it must take the flight."""
    longest = np.diff(starts).max()
    table, chosen = np.empty((longest + 1, target + 1)), np.empty(longest, np.int64)
    lost = np.full(len(worth), np.inf)
    for plane in range(len(starts) - 1):
        first, last = starts[plane], starts[plane + 1]
        best = choose(release[first:last], service[first:last], worth[first:last], table, chosen)
        onward = np.zeros(target + 1)  # what the later pairs can earn, by the time when the aircraft is free
        for pair in range(last - 1, first - 1, -1):
            for time in range(target + 1):
                end = max(time, release[pair]) + service[pair]
                if end <= target:
                    earned = worth[pair] + onward[end]
                    lost[pair] = min(lost[pair], best - table[pair - first, time] - earned)
                    onward[time] = max(onward[time], earned)
    return lost


@compiled
def best_in_windows(
    starts: Ints,
    flights: Ints,
    release: Ints,
    service: Ints,
    latest: Ints,
    costs: Floats,
    slope: float,
    rewards: Floats,
    taken: Floats,
) -> float:
    """A flight starts in its window, and at time t it costs the larger of `costs[0]` and `costs[1]` + slope * t.

    An aircraft may take a flight more than once, which only lowers the bound.
    """
    aircraft, horizon = len(starts) - 1, (latest + service).max() + 1
    best, last_pair = np.empty(horizon), np.empty(horizon, np.int64)
    active = np.empty(np.diff(starts).max(), np.int64)
    total = 0.0
    for plane in range(aircraft):
        best[:], last_pair[:] = 0, -1
        coming, count, bonus = starts[plane], 0, rewards[plane - aircraft]
        for time in range(horizon):
            if time and best[time - 1] >= best[time]:
                best[time], last_pair[time] = best[time - 1], -1
            while coming < starts[plane + 1] and release[coming] <= time:
                active[count] = coming
                coming, count = coming + 1, count + 1
            place = 0
            while place < count:
                pair = active[place]
                gain = rewards[flights[pair]] + bonus - max(costs[0, pair], costs[1, pair] + slope * time)
                if gain <= 0 or time > latest[pair]:
                    count -= 1
                    active[place] = active[count]
                    continue
                if best[time] + gain > best[time + service[pair]]:
                    best[time + service[pair]], last_pair[time + service[pair]] = best[time] + gain, pair
                place += 1
        time = horizon - 1
        total += best[time]
        while time > 0:
            pair = last_pair[time]
            if pair >= 0:
                taken[flights[pair]] += 1
                taken[plane - aircraft] += 1
            time -= service[pair] if pair >= 0 else 1
    return total
