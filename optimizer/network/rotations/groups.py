"""Groups tails that depend on one another."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

T = TypeVar("T", int, str, tuple[str, ...], tuple[int, str])


def connected_groups(keys: Mapping[T, Iterable[Hashable]]) -> list[tuple[T, ...]]:
    """The members in sorted groups, joined wherever two share a key."""
    group_of = {member: [member] for member in keys}
    first: dict[Hashable, T] = {}
    for member, own in keys.items():
        for key in own:
            one, other = group_of[first.setdefault(key, member)], group_of[member]
            if one is not other:
                one += other
                group_of.update(dict.fromkeys(other, one))
    return [tuple(sorted(group)) for member, group in group_of.items() if group[0] == member]
