"""The HTTP API and its guards, on a worker of the test's own."""

import asyncio
import json
import re

import msgspec
import pytest
from aiohttp import ClientSession
from jsonschema import Draft202012Validator

from schemas.errors import InputError
from streams.service.config.access import Access, User, networks, read_tokens
from tests.support.commands import tailswap
from tests.support.events import changes, delay, event, schedule
from tests.support.problems import at, two_aircraft, with_flight
from tests.support.rig import eventually
from tests.support.shared import ROOT

DOCUMENT = json.loads((ROOT / "contracts/openapi.json").read_text())
DESK, WALL = ({"Authorization": f"Bearer {token}"} for token in ("desk-0123456789ab", "viewer-0123456789"))
JSON = {"Content-Type": "application/json"}
FLEET, CARRIER = "/api/fleets/ZZ/F", "/api/carriers/ZZ"
OTHER_DESK = {"Authorization": "Bearer other-0123456789a"}


def _template_of(path):
    path = path.partition("?")[0].replace("ZZ/F", "{carrier}/{fleet}").replace("carriers/ZZ", "carriers/{carrier}")
    return re.sub("flights/.*", "flights/{flight}", re.sub("airports/.*", "airports/{station}", path))


async def ask(worker, method, path, body=None, headers=DESK):
    """The status and the JSON, which must be what the OpenAPI document says."""
    data = body if isinstance(body, bytes | None) else json.dumps(body)
    async with (
        ClientSession(worker.url) as http,
        http.request(method, path, data=data, headers=JSON | headers) as response,
    ):
        answer = await response.json()
    known = DOCUMENT["paths"].get(_template_of(path), {}).get(method.lower())
    if known:
        schema = known["responses"].get(str(response.status), known["responses"]["default"])["content"]
        Draft202012Validator(schema["application/json"]["schema"] | {"components": DOCUMENT["components"]}).validate(
            answer
        )
    return response.status, answer


async def test_a_round_of_decisions_survives_a_crash(rig, tokens):
    worker = await rig.worker(tokens)
    status, outcomes = await ask(worker, "POST", "/api/events", schedule() + b"\n" + delay("A9", 5))
    assert (status, [outcome["outcome"] for outcome in outcomes]) == (202, ["applied", "waiting"])
    assert (await ask(worker, "PUT", f"{FLEET}/mode", {"mode": "advise"}))[0] == 200
    await rig.send(delay("A1", 60))
    await eventually(rig.proposals)
    await rig.send(delay("A1", 70, "06:01"))
    await eventually(lambda: len(rig.proposals()) == 2)
    status, answer = await ask(worker, "POST", f"{FLEET}/decisions", {"verdict": "accept", "proposal": 1})
    assert (status, answer["error"]) == (409, "proposal: proposal 1 is stale: proposal 2 has replaced it")

    assert (await ask(worker, "POST", f"{CARRIER}/log", {"text": "=1+1, and fog"}))[0] == 200

    worker.process.kill()
    worker = await rig.worker(tokens)
    assert [entry["kind"] for entry in (await ask(worker, "GET", f"{CARRIER}/log"))[1]] == ["note", "mode"]
    async with ClientSession(worker.url) as http, http.get(f"{CARRIER}/log.csv", headers=WALL) as response:
        assert (await response.text()).splitlines()[2].endswith("""desk 1,note,"'=1+1, and fog",,,""")
    assert (await ask(worker, "GET", f"{FLEET}/plan", headers=WALL))[1]["proposal"]["proposal"]["proposal"] == 2
    forged = event("plan.accepted", fleet="F", proposal=2, by="somebody else")
    assert (await ask(worker, "POST", "/api/events", forged, WALL))[0] == 403
    assert (await ask(worker, "POST", "/api/events", forged))[1][0]["outcome"] == "applied"
    assert changes(*await eventually(rig.revisions))["A2"] == "B 09:40"
    decisions = (await ask(worker, "GET", f"{FLEET}/decisions"))[1]
    assert [(entry["verdict"], entry["by"]) for entry in decisions] == [("accepted", "desk 1"), ("advise", "desk 1")]

    async def listed():
        return (await ask(worker, "GET", f"{FLEET}/revisions"))[1]

    assert (await eventually(listed))[0]["revision"]["accepted_by"] == "desk 1"
    summary = (await ask(worker, "GET", f"{FLEET}/plan"))[1]["summary"]
    assert (summary["saving"], summary["figures"]["delay_minutes"], summary["figures"]["on_time_share"]) == (
        3500,
        70,
        0.75,
    )
    assert "0123456789" not in worker.log.read_text()

    cancel = {"actions": [{"kind": "cancel", "flight": "B2"}]}
    writes = {"actions": cancel, "log": {"text": "x"}, "acknowledgements": {"alerts": ["x"]}, "choices": {}}
    for route, body in writes.items():
        assert (await ask(worker, "POST", f"{CARRIER}/{route}", body, WALL))[0] == 403
    for route in ("desk", "flights/A2", "airports/HUB"):
        assert (await ask(worker, "GET", f"{CARRIER}/{route}", headers=WALL))[0] == 200
        assert (await ask(worker, "GET", f"/api/carriers/YY/{route}"))[0] == 404
    assert (await ask(worker, "POST", f"{CARRIER}/previews", cancel, WALL))[1]["recovered"]["cancellations"] == 1
    assert (await ask(worker, "POST", f"{FLEET}/options", {}, WALL))[1]["options"][0]["plan"]["name"] == "Cheapest"
    status, answer = await ask(worker, "POST", f"{CARRIER}/actions", {"actions": [{"kind": "move", "flight": "B2"}]})
    assert (status, answer["error"]) == (400, "actions[0]: the action `move` needs `tail`")
    late = [{"actions": [{"kind": "delay", "flight": "B2", "minutes": minutes}]} for minutes in (30, 50)]
    both = await asyncio.gather(
        *(ask(worker, "POST", f"{CARRIER}/actions", *each) for each in zip(late, (DESK, OTHER_DESK), strict=True))
    )
    assert sorted(status for status, _ in both) == [200, 409], "of two at once, one is refused"


async def test_what_if_solve_and_every_refusal(rig):
    worker = await rig.worker("--allowed-hosts=ops.example")
    await rig.send(schedule())

    async def loaded():
        return (await ask(worker, "GET", "/api/fleets"))[1]["fleets"]

    await eventually(loaded)
    late = {"events": [{"type": "tailswap.flight.delayed", "data": {"flight": "A1", "delay_minutes": 60}}]}
    found = (await ask(worker, "POST", f"{FLEET}/what-if", late))[1]
    figures = (found["before"], found["unrecovered"], found["chart"]["figures"])
    assert ([entry["delay_minutes"] for entry in figures], found["plan"]["cost"]) == ([0, 110, 60], 5500)
    problem = msgspec.json.encode(with_flight(two_aircraft(), "A1", earliest=at("09:00")))
    assert (await ask(worker, "POST", "/api/solve", problem))[1]["cost"] == 5500

    mode = ("PUT", f"{FLEET}/mode", {"mode": "advise"})
    for request, status, cause in [
        (("GET", "/api/fleets", None, {"Host": "other.example"}), 403, "not among --allowed-hosts"),
        (("GET", "/", None, {"Host": "other.example"}), 403, "not among --allowed-hosts"),
        ((*mode, {"Origin": "http://other.example"}), 403, "another site"),
        ((*mode, {"Origin": "null"}), 403, "another site"),
        ((*mode, {"Sec-Fetch-Site": "same-site"}), 403, "another site"),
        ((*mode, {"Content-Type": "text/plain"}), 415, "Content-Type: application/json"),
        (("GET", "/api/fleets/ZZ/%7BG%2F%7D/plan"), 404, "'ZZ' has no fleet '{G/}'"),
        (("GET", "/api/nothing"), 404, "no such route"),
        (("DELETE", f"{FLEET}/plan"), 405, "does not take DELETE"),
        (("GET", f"{FLEET}/revisions?after=x"), 400, "after: 'x' is not a number"),
        (("POST", f"{FLEET}/decisions", {"verdict": "accept", "proposal": 1}), 409, "has made no proposal 1"),
        (("POST", f"{FLEET}/decisions", {"verdict": "accept", "proposl": 1}), 400, "unknown field `proposl`"),
        (("POST", f"{FLEET}/what-if", json.loads(json.dumps(late).replace("A1", "A9"))), 400, "events[0]: no schedule"),
        (("POST", f"{FLEET}/what-if", b"[" * 99), 400, "nested too deeply"),
        (("POST", "/api/solve", problem.replace(b'"tail":"A"', b'"tail":"C"', 1)), 400, "flights[0].tail"),
        (("POST", "/api/solve", b" " * 17 * 2**20), 413, "limit of 16 MB"),
        (("POST", "/api/events", delay("A1", 60) + b"\n{"), 400, "line 2"),
    ]:
        got, answer = await ask(worker, *request)
        assert (got, cause in answer["error"]) == (status, True), answer
    assert (await ask(worker, "GET", "/api/fleets", None, {"Host": "ops.example:8443"}))[1]["fleets"][0][
        "mode"
    ] == "automatic"
    assert (await ask(worker, "GET", "/carriers", None, {"Host": "other.example"}))[0] == 200
    assert rig.records[rig.topics.plans] == []
    assert 429 in [(await ask(worker, "POST", "/api/events", b""))[0] for _ in range(120)]


def test_off_loopback_it_needs_a_sign_in_before_it_listens():
    serve = ("serve", "--broker", "127.0.0.1:1", "--host", "0.0.0.0")
    assert "--tokens-file" in tailswap(*serve, status=2).stderr
    assert "at least 16" in tailswap(*serve, status=2, TAILSWAP_VIEWER_TOKEN="short").stderr
    assert "go together" in tailswap(*serve, "--identity-header", "X-User", status=2).stderr
    Access(enabled=False).validate("0.0.0.0")


def test_an_identity_header_counts_only_from_a_trusted_proxy():
    access = Access(identity_header="X-User", trusted_proxies=networks(("127.0.0.2",)), controllers=("desk",))
    assert access.user("", "desk", "127.0.0.2") == User("desk", "controller")
    assert access.user("", "wall", "127.0.0.2") == User("wall", "viewer")
    assert access.user("", "desk", "127.0.0.1") is access.user("", None, "127.0.0.2") is None
    with pytest.raises(InputError, match=r"^line 1: expected viewer or controller, then a name, then the token$"):
        read_tokens("admin desk desk-0123456789ab")
