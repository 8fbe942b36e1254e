"""The deployment files, against the validators that run without a Docker engine or a cluster."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from streams.service.config.access import TOKEN_VARIABLES, Access
from tailswap.cli.options import names
from tailswap.cli.serve import serve
from tests.support.shared import ROOT
from tests.support.tools import needs

DEPLOY = ROOT / "deploy"


@pytest.mark.parametrize(
    "command",
    [
        "hadolint Dockerfile",
        "check-jsonschema --builtin-schema vendor.compose-spec compose.yaml",
        "kubernetes-validate --strict kubernetes/tailswap.yaml",
        "promtool check config prometheus/prometheus.yml",
        "promtool test rules prometheus/alerts.test.yml",
    ],
)
def test_a_validator_accepts_the_file(command):
    program, *arguments = command.split()
    path = needs(shutil.which(program, path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"), program)
    done = subprocess.run([path, *arguments], cwd=DEPLOY, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr


def test_every_variable_that_the_files_set_is_a_setting_of_the_service():
    files = ("Dockerfile", "compose.yaml", "kubernetes/tailswap.yaml")
    used = {name for file in files for name in re.findall(r"TAILSWAP_[A-Z_]+", (DEPLOY / file).read_text())}
    assert "TAILSWAP_BROKER" in used
    assert used <= {option.envvar for option in serve.params} | TOKEN_VARIABLES.keys()


def test_prometheus_scrapes_the_workers_that_compose_starts_and_each_alert_is_tested_and_in_the_runbook():
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    (job,) = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())["scrape_configs"]
    assert job["static_configs"][0]["targets"] == [f"{name}:6066" for name in services if "build" in services[name]]
    for rule in yaml.safe_load((DEPLOY / "prometheus/alerts.yml").read_text())["groups"][0]["rules"]:
        assert rule["alert"] in (DEPLOY / "prometheus/alerts.test.yml").read_text()
        assert rule["alert"] in (DEPLOY.parent / "docs/operations.md").read_text()


def test_the_console_knows_every_name_of_its_service():
    documents = {
        found["kind"]: found for found in yaml.safe_load_all((DEPLOY / "kubernetes/tailswap.yaml").read_text())
    }
    variables, name = documents["ConfigMap"]["data"], documents["Service"]["metadata"]["name"]
    for entry in documents["Deployment"]["spec"]["template"]["spec"]["containers"][0]["env"]:
        text = "airside" if "metadata.namespace" in str(entry.get("valueFrom")) else entry["value"]
        variables[entry["name"]] = re.sub(r"\$\((\w+)\)", lambda found: variables[found[1]], text)
    access = Access(allowed_hosts=names(None, None, variables["TAILSWAP_ALLOWED_HOSTS"]))
    for rest in ("", ".airside", ".airside.svc", ".airside.svc.cluster.local", ".airside.svc.cluster.local."):
        assert access.knows_host(f"{name}{rest}:6066")
    assert not access.knows_host(f"{name}.airside.example.com:6066")
