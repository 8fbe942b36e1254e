"""The committed contracts are current and valid, and real events keep to them."""

import json
import shutil
import subprocess

import msgspec
import openapi_spec_validator
from jsonschema import Draft7Validator

from schemas.events.envelope import structured
from tailswap import load_events, solve
from tailswap.cli.contracts import contract_files
from tests.schemas.formats.test_properties import GOOD
from tests.support.events import Desk, delay, schedule, trips
from tests.support.messages import read
from tests.support.problems import two_aircraft
from tests.support.shared import ROOT
from tests.support.tools import needs

FOLDER = ROOT / "contracts"
PARSER = "@asyncapi/parser@3.6.6"
VALIDATE = """const {Parser} = require('@asyncapi/parser');
new Parser().validate(require('fs').readFileSync(0, 'utf8')).then(found =>
  console.log(JSON.stringify(found.filter(entry => entry.severity === 0).map(entry => entry.message))));"""


def validator(name):
    return Draft7Validator(json.loads((FOLDER / f"{name}.json").read_text()))


def test_they_have_not_drifted():
    committed = {file.relative_to(FOLDER).as_posix(): file.read_text() for file in FOLDER.rglob("*.*")}
    assert committed == contract_files(), "run: tailswap contracts contracts"


def test_real_events_and_files_keep_to_the_schemas():
    for file in (*FOLDER.glob("events/*"), *FOLDER.glob("files/*")):
        Draft7Validator.check_schema(json.loads(file.read_text()))
    desk = Desk(schedule())
    events = [*(e for text in GOOD.values() for e in read(text)), *load_events(ROOT / "docs/examples/events.jsonl")]
    for line in (trips(), *map(structured, (*events, *desk.replay.feed(delay("A1", 60))))):
        event = json.loads(line)
        validator("events/" + event["type"].removeprefix("tailswap.")).validate(event)
    validator("files/problem").validate(json.loads((ROOT / "docs/examples/problem.json").read_text()))
    validator("files/plan").validate(json.loads(msgspec.json.encode(solve(two_aircraft()))))
    assert not validator("events/flight.delayed").is_valid(json.loads(delay("A1", -1)))
    assert not validator("events/flight.delayed").is_valid(json.loads(delay("A1", 1, minuets=1)))


def test_the_openapi_document_is_valid():
    openapi_spec_validator.validate(json.loads((FOLDER / "openapi.json").read_text()))


def test_the_asyncapi_parser_accepts_the_document():
    needs(shutil.which("npm"), "npm")
    folder = ROOT / ".cache" / "asyncapi"
    if not (folder / "node_modules/@asyncapi/parser").exists():
        folder.mkdir(parents=True, exist_ok=True)
        install = ["npm", "install", "--silent", "--ignore-scripts", "--no-audit", "--prefix", folder, PARSER]
        needs(subprocess.run(install, timeout=300).returncode == 0, PARSER)

    def errors(text):
        done = subprocess.run(
            ["node", "-e", VALIDATE], cwd=folder, input=text, capture_output=True, text=True, timeout=120
        )
        return json.loads(done.stdout)

    document = (FOLDER / "asyncapi.json").read_text()
    assert errors(document) == []
    assert errors(document.replace('"action": "receive"', '"action": "subscribe"'))
