"""Reads the public surface of whichever Tailswap is importable, through public names alone.

A surface maps each public thing to what it `has`, which must stay, and what it `needs`, which must not grow.
`python -P tests/release/surface.py` prints the part that needs no running worker.
"""

import inspect
import json
import re
import subprocess
import sys
import typing
from importlib.metadata import entry_points
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import msgspec
from prometheus_client.parser import text_string_to_metric_families

import tailswap

COMMAND = [sys.executable, "-P", "-m", "tailswap"]


def entry(has, needs=()):
    return {"has": sorted(set(has)), "needs": sorted(set(needs))}


def differences(released, today):
    """What a program written against the release would miss today, a line for each."""
    lines = []
    for name, was in released.items():
        if name not in today:
            lines.append(f"{name} is gone")
            continue
        lines += [f"{name} has lost {item}" for item in was["has"] if item not in today[name]["has"]]
        lines += [f"{name} now needs {item}" for item in today[name]["needs"] if item not in was["needs"]]
    return lines


def python_surface():
    surface = {"python tailswap": entry(tailswap.__all__)}
    for name in tailswap.__all__:
        value = getattr(tailswap, name)
        if not inspect.isclass(value):
            surface |= _callable(f"python {name}()", value)
            continue
        surface[f"python {name}"] = entry(_attributes(value))
        if not issubclass(value, Exception):
            surface |= _callable(f"python {name}()", value)
        for method, function in inspect.getmembers(value, inspect.isfunction):
            if not method.startswith("_"):
                surface |= _callable(f"python {name}.{method}()", function)
    return surface


def _attributes(kind):
    bases = [f"base {base.__name__}" for base in kind.__mro__ if base.__module__ == "builtins"]
    return [*bases, *(name for name in dir(kind) if not name.startswith("_") and not hasattr(Exception, name))]


def _callable(name, function):
    signature, has, needs = inspect.signature(function), [], []
    for place, argument in enumerate(signature.parameters.values()):
        has.append(argument.name if argument.kind is argument.KEYWORD_ONLY else f"{argument.name} at {place}")
        if argument.default is argument.empty:
            needs.append(argument.name)
    result = signature.return_annotation
    if inspect.isclass(result) and not typing.get_origin(result) and result.__module__ != "builtins":
        has += [f"result.{attribute}" for attribute in _attributes(result) if " " not in attribute]
    return {name: entry(has, needs)}


def command_surface():
    (script,) = entry_points(group="console_scripts", name="tailswap")
    module = sys.modules[script.load().__module__]
    (group,) = (value for value in vars(module).values() if isinstance(value, click.Group))
    commands = {"tailswap": group} | {f"tailswap {name}": command for name, command in group.commands.items()}
    return {f"command {name}": _command(command) for name, command in commands.items()}


def _command(command):
    has, needs = [], []
    for place, parameter in enumerate(command.params):
        flag = parameter.opts[0] if isinstance(parameter, click.Option) else f"argument {place}"
        has += [flag, *(parameter.opts + parameter.secondary_opts if isinstance(parameter, click.Option) else ())]
        has += [f"{flag}={choice}" for choice in getattr(parameter.type, "choices", ())]
        has += [parameter.envvar] if parameter.envvar else []
        needs += [flag] if parameter.required else []
    return entry(has, needs)


def contract_surface():
    """Events and files by their JSON Schemas, and routes by the OpenAPI document, as `tailswap contracts` has them."""
    with TemporaryDirectory() as folder:
        subprocess.run([*COMMAND, "contracts", folder], check=True, capture_output=True)
        documents = {p.relative_to(folder).as_posix(): json.loads(p.read_text()) for p in Path(folder).rglob("*.json")}
    api, channels = documents.pop("openapi.json"), documents.pop("asyncapi.json")
    surface = {
        "topics": entry(channel["address"] for channel in channels["channels"].values()),
        "schema names": entry([*api["components"]["schemas"], *channels["components"]["schemas"]]),
    }
    for name, document in sorted(documents.items()):
        is_output = re.search(r"plan\.(revised|proposed|json)|event\.rejected|assignment", name)
        surface |= _fields(f"contract {name}", document, document, is_input=not is_output)
    for path, methods in api["paths"].items():
        for method, operation in methods.items():
            surface |= _route(f"route {method.upper()} {path}", operation, api)
    return surface


def _route(name, operation, document):
    parameters = operation["parameters"]
    has = [operation["operationId"], *operation["responses"], *(parameter["name"] for parameter in parameters)]
    surface = {name: entry(has, (parameter["name"] for parameter in parameters if parameter["required"]))}
    for part, body in {"takes": operation.get("requestBody"), **operation["responses"]}.items():
        if body:
            ((_, content),) = body["content"].items()
            schema = content["schema"]
            surface |= _fields(f"{name} {part}", schema, document, is_input=part == "takes")
    return surface


def _fields(name, schema, document, *, is_input):
    """An entry for the object that the schema describes, and for each object within it."""
    surface, has, needs = {}, [], []
    for option in _options(schema, document):
        for field, inner in option.get("properties", {}).items():
            has += [f"{field}: {kind}" for kind in _kinds(inner, document)]
            surface |= _fields(f"{name} .{field}", inner, document, is_input=is_input)
        needs += option.get("required", ()) if is_input else ()
    return {name: entry(has, needs)} | surface if has else surface


def _options(schema, document):
    """The schema without references, and those of its alternatives and its items."""
    while "$ref" in schema:
        keys, schema = schema["$ref"].split("/")[1:], document
        for key in keys:
            schema = schema[key]
    yield schema
    inner = [
        *schema.get("anyOf", ()),
        *schema.get("allOf", ()),
        schema.get("items"),
        schema.get("additionalProperties"),
    ]
    for option in inner:
        if isinstance(option, dict):
            yield from _options(option, document)


def _kinds(schema, document):
    options = list(_options(schema, document))
    values = [repr(value) for option in options for value in option.get("enum", ())]
    return [*values, *(option["type"] for option in options if "type" in option)] or ["any"]


def keys_of(value, place=""):
    """The paths to the fields of some JSON."""
    if isinstance(value, list):
        return [key for item in value for key in keys_of(item, place)]
    if isinstance(value, dict):
        return [key for name, item in value.items() for key in (f"{place}.{name}", *keys_of(item, f"{place}.{name}"))]
    return []


def output_surface():
    """The JSON that no contract describes."""
    printed = subprocess.run([*COMMAND, "simulate", "--json"], check=True, capture_output=True).stdout
    return {"output simulate --json": entry(keys_of(msgspec.json.decode(printed)))}


def metric_surface(text):
    return {
        f"metric {family.name}": entry(
            [family.type, *(f"{sample.name} by {label}" for sample in family.samples for label in sample.labels)]
        )
        for family in text_string_to_metric_families(text)
        if family.name.startswith("tailswap_")
    }


def offline_surface():
    return python_surface() | command_surface() | contract_surface() | output_surface()


if __name__ == "__main__":
    print(json.dumps(offline_surface()))
