import shutil

import pytest

from tailswap import InputError, Selection, load_events, load_problem, solve
from tests.support.commands import tailswap
from tests.support.shared import shared

SABRE = {
    "Parameters.xml": "<parameters><turnTime>1800</turnTime><maxDelayTime>10800</maxDelayTime>"
    "<weightCancelMaintenance>1000</weightCancelMaintenance><weightCancelFlight>800</weightCancelFlight>"
    "<weightFlightDelay>10</weightFlightDelay><weightFlightSwap>1</weightFlightSwap></parameters>",
    "aircraft.XML": '<a xmlns:n="urn:x"><n:aircraft><n:tailNumber>T</n:tailNumber>'
    "<n:startAvailableTime>0</n:startAvailableTime>"
    "<n:endAvailableTime>90000</n:endAvailableTime><n:startAvailableAirport>AAA</n:startAvailableAirport>"
    "<n:endAvailableAirport>BBB</n:endAvailableAirport></n:aircraft></a>",
    "Schedule.xml": "<s><flightInfo><id>1</id><departureTime>3600</departureTime><arrivalTime>7200</arrivalTime>"
    "<departureAirport>AAA</departureAirport><arrivalAirport>BBB</arrivalAirport><tailNumber>T</tailNumber></flightInfo>"
    "<mtcInfo><id>2</id><startTime>7200</startTime><endTime>20000</endTime><airport>BBB</airport>"
    "<tailNumber>T</tailNumber></mtcInfo></s>",
}


def sabre_folder(folder, old="", new=""):
    for name, text in SABRE.items():
        (folder / name).write_text(text.replace(old, new), "utf-16")
    return folder


def test_a_sabre_slot_needs_no_turn_before_it(tmp_path):
    plan = solve(load_problem(sabre_folder(tmp_path)))
    assert (plan.cost, [entry.id for entry in plan.rotations["T"]]) == (0, ["1", "2"])


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("<id>1</id>", "", "Schedule.xml: <flightInfo> 1: <id> is missing"),
        (">3600<", ">soon<", "<departureTime>: 'soon' is not a number"),
        ("</s>", "", "Schedule.xml: line 1, column .*: not valid XML"),
        ("<s>", '<!DOCTYPE s [<!ENTITY e "x">]><s>', "DTD or entities is refused"),
        (">T</tailNumber></flightInfo>", ">U</tailNumber></flightInfo>", "'U', which is not among the aircraft"),
    ],
)
def test_a_bad_sabre_file_is_named_with_the_place_and_the_cause(tmp_path, old, new, complaint):
    with pytest.raises(InputError, match=complaint):
        load_problem(sabre_folder(tmp_path, old, new))


def test_the_sabre_scenario_gives_its_published_cost():
    plan = solve(load_problem(shared("data/sabre-arp/scenario1")))
    assert (plan.status, plan.cost) == ("optimal", 4_364)


@pytest.mark.parametrize("name", ["A01", "A02", "A03", "A04"])
def test_roadef_instances_are_solved_to_within_a_hundredth(name):
    problem = load_problem(shared(f"data/roadef2009/{name}"))
    plan = solve(problem, gap=0.01)
    assert (len(problem.aircraft), plan.cost < plan.hold_cost) == (81, True)
    assert plan.lower_bound >= 0.99 * plan.cost


def test_roadef_disruptions_become_rules():
    problem = load_problem(shared("data/roadef2009/A04"))
    at_noon = {
        c.station: (c.departures, c.arrivals) for c in problem.capacities if (c.start.day, c.start.hour) == (7, 12)
    }
    assert (at_noon["CDG"], at_noon["ORY"]) == ((0, 0), (1, 1))
    assert {slot.tail for slot in problem.maintenance} == {"A319#16", "A320#23"}  # the third begins with the window
    grounded = next(p for p in load_problem(shared("data/roadef2009/A03")).aircraft if p.tail == "A321#2")
    assert (grounded.until.day, grounded.until.hour) == (7, 13)


def test_the_command_says_what_it_reads_of_a_roadef_instance_and_a_folder_can_be_streamed():
    done = tailswap("solve", shared("data/roadef2009/A03"), "--ferries")
    assert "--roadef solves all of it" in done.stderr
    assert "Ferry " in done.stdout
    (event,) = load_events(shared("data/roadef2009/A02"), Selection(carrier="AF"))
    assert (event.data.carrier, len(event.data.aircraft), bool(event.data.capacities)) == ("AF", 81, True)


def test_a_bad_roadef_line_is_named(tmp_path):
    folder = shutil.copytree(shared("data/roadef2009/A02"), tmp_path / "A02", copy_function=shutil.copyfile)
    (folder / "alt_flights.csv").write_text("145 07/01/06 22\n146 31/02/06 9\n#")
    with pytest.raises(InputError, match=r"alt_flights\.csv: line 2: '31/02/06' is not a date"):
        load_problem(folder)
    with pytest.raises(InputError, match="a folder must hold"):
        load_problem(tmp_path)
