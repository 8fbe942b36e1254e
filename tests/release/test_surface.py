"""A program written against a release keeps working."""

import pytest

from tailswap.cli import tailswap as commands
from tests.release.live import live_surface
from tests.release.recorded import RELEASES, recorded
from tests.release.surface import command_surface, differences, entry, offline_surface


def test_no_name_argument_flag_route_or_field_of_a_release_is_missing():
    today = offline_surface()
    assert "448d34f" in RELEASES
    assert [line for release in RELEASES for line in differences(recorded(release, "surface")["offline"], today)] == []


async def test_no_metric_or_route_of_a_released_worker_is_missing(rig):
    today = await live_surface(rig)
    assert [line for release in RELEASES for line in differences(recorded(release, "surface")["live"], today)] == []


def test_a_flag_that_is_removed_is_named(monkeypatch):
    before, solve = command_surface(), commands.commands["solve"]
    monkeypatch.setattr(solve, "params", [parameter for parameter in solve.params if "--gap" not in parameter.opts])
    assert differences(before, command_surface()) == [
        "command tailswap solve has lost --gap",
        "command tailswap solve has lost TAILSWAP_GAP",
    ]


@pytest.mark.parametrize(
    ("today", "lines"),
    [
        ({"f": entry(["a", "b", "c"]), "g": entry([], ["x"])}, []),
        ({"f": entry(["a", "b", "c"], ["a", "c"])}, ["f now needs c"]),
        ({}, ["f is gone"]),
    ],
)
def test_additions_pass_unless_they_are_required(today, lines):
    assert differences({"f": entry(["a", "b"], ["a"])}, today) == lines
