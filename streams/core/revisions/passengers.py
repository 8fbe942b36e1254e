"""How a plan's passengers differ from the published ones, and making them the published ones."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from typing import NamedTuple

from msgspec.structs import replace

from schemas.model.itineraries import Itinerary
from schemas.model.manifest import Manifest
from schemas.model.plan import PassengerGroup, Plan
from streams.core.projection.journeys import ProjectedGroup
from streams.core.projection.passengers import PassengerProjections
from streams.core.state.groups import Group
from streams.core.state.passengers import Groups, Passengers


class PassengerChange(NamedTuple):
    """An itinerary whose plan in force changes, or was never published."""

    fleet: str
    groups: Groups
    gained: tuple[str, ...]
    lost: tuple[str, ...]
    """With `gained`: the flights that some of its people come to take, and those that some no longer do."""
    kept: tuple[str, ...]
    """Their other flights still to come, and the one that they are on."""
    rebooked: int
    stranded: int


def itinerary_of(name: str) -> str:
    """From the id of one of its groups in a problem."""
    return name.rpartition("/")[0]


def passenger_changes(
    group: Group, passengers: Passengers, manifest: Manifest, plan: Plan, only: Container[str] | None
) -> dict[str, PassengerChange]:
    """The plan is for the group's latest problem, which has that manifest."""
    listed: dict[str, dict[int, Groups]] = defaultdict(dict, {name: {} for name in passengers.unpublished})
    for name, groups in plan.passengers.items():
        listed[itinerary_of(name)][int(name.rpartition("/")[2])] = groups
    changes, projected = {}, group.kept(PassengerProjections).itineraries
    for name in sorted(listed.keys() & projected.keys()):
        if only is None or name in only:
            state, moved, after = projected[name].state, list[tuple[ProjectedGroup, PassengerGroup]](), []
            for number, own in enumerate(projected[name].groups):
                opened, planned = manifest.get(f"{name}/{number}"), listed[name].get(number)
                new = (
                    [_whole(state.stated, opened, own, each) for each in planned] if opened and planned else [own.group]
                )
                after += new
                moved += [(own, each) for each in new if replace(each, count=own.group.count) != own.group]
            if (groups := merged(after)) != merged(state.in_force) or not state.is_published:
                changes[name] = _change(state.fleet, groups, moved)
    return changes


def _whole(stated: Itinerary, opened: Itinerary, before: ProjectedGroup, rest: PassengerGroup) -> PassengerGroup:
    """With the flights that are flown."""
    if not rest.flights:
        return PassengerGroup(rest.count, (), flown=before.behind)
    whole, flown = PassengerGroup(rest.count, before.behind + rest.flights), len(before.behind)
    behind = stated.cabins_of(before.group if before.group.flights else PassengerGroup(1, before.behind))[:flown]
    cabins = behind + opened.cabins_of(rest)
    return whole if cabins == stated.cabins_of(whole) else replace(whole, cabins=cabins)


def merged(groups: Iterable[PassengerGroup]) -> Groups:
    """Those that travel alike as one, the largest first and the stranded last."""
    counts = Counter[PassengerGroup]()
    for group in groups:
        counts[replace(group, count=0)] += group.count
    found = (replace(group, count=count) for group, count in (+counts).items())
    return tuple(sorted(found, key=lambda g: (not g.flights, -g.count, g.flights, g.cabins, g.flown)))


def _change(fleet: str, groups: Groups, moved: list[tuple[ProjectedGroup, PassengerGroup]]) -> PassengerChange:
    def each_once(names: Iterator[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(names))

    return PassengerChange(
        fleet,
        groups,
        each_once(name for old, new in moved for name in new.flights if name not in old.behind + old.ahead),
        each_once(name for old, new in moved for name in old.ahead if name not in new.flights),
        each_once(
            name for old, new in moved for name in (*old.behind[-1:], *old.ahead) if name in new.flights + new.flown
        ),
        sum(new.count for _, new in moved if new.flights),
        sum(new.count for _, new in moved if not new.flights),
    )


def commit_passengers(passengers: Passengers, changes: Mapping[str, PassengerChange]) -> None:
    """Make them the plan in force."""
    for name, change in changes.items():
        state = passengers.itineraries[name]
        is_as_booked = change.groups == replace(state, groups=None).in_force and bool(state.stated.flights)
        groups, count = None if is_as_booked else change.groups, state.changes + 1
        passengers.put(name, replace(state, groups=groups, is_published=True, changes=count))
