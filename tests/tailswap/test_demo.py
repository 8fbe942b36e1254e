import json
import os
import signal
import subprocess
import time
from itertools import takewhile
from urllib.request import urlopen

import psutil
import pytest

from tests.support.commands import COMMAND, tailswap
from tests.support.shared import ROOT

pytestmark = pytest.mark.broker


def as_a_background_job():
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def test_a_signal_ends_the_demo_and_leaves_no_process_behind():
    with subprocess.Popen(
        [*COMMAND, "demo"], stdout=subprocess.PIPE, text=True, preexec_fn=as_a_background_job
    ) as demo:
        next(line for line in demo.stdout if line.startswith("Flying"))
        while len(children := psutil.Process(demo.pid).children(recursive=True)) < 3:
            assert demo.poll() is None
            time.sleep(0.1)
        demo.send_signal(signal.SIGTERM)
        assert "Simulated: " not in demo.stdout.read()
    assert not any(child.is_running() for child in children)


def test_the_demo_of_a_file_on_a_given_broker_saves_what_simulate_does(broker):
    if not broker.is_kafka:
        pytest.skip("this is for Apache Kafka, which needs Java")
    day = ("--day", ROOT / "docs/examples/problem.json", "--json")
    streamed = json.loads(tailswap("demo", "--broker", broker.address, *day).stdout)
    offline = json.loads(tailswap("simulate", *day).stdout)
    assert streamed == streamed | offline
    assert streamed["tailswap"]["cost"] < streamed["do_nothing"]["cost"]


def test_on_a_terminal_it_opens_the_console_waits_in_the_storm_and_flies_on_at_enter(tmp_path):
    browser = tmp_path / "browser"
    browser.write_text(f'#!/bin/sh\necho "$1" > {tmp_path}/opened\n')
    browser.chmod(0o700)
    ours, theirs = os.openpty()
    variables = os.environ | {"BROWSER": str(browser)}
    with subprocess.Popen([*COMMAND, "demo"], stdin=theirs, stdout=theirs, env=variables) as demo:
        os.close(theirs)
        try:
            with open(ours, errors="replace", closefd=False) as terminal:
                next(line for line in terminal if "press Enter" in line)
                address = (tmp_path / "opened").read_text().strip()
                with urlopen(f"{address}api/carriers/ZZ/desk") as response:
                    desk = json.load(response)
                os.write(ours, b"\n")
                rest = "".join(takewhile(lambda line: "The console stays" not in line, terminal))
        finally:
            demo.send_signal(signal.SIGINT)
    os.close(ours)
    assert [fleet["mode"] for fleet in desk["fleets"]] == ["advise"] * 3
    assert {alert["kind"] for alert in desk["alerts"] if alert["urgent"]} >= {"proposal", "slot"}
    proposal = desk["proposals"][0]["proposal"]
    assert proposal["after"]["cost"] < 0.8 * proposal["before"]["cost"]
    assert all(words in rest for words in ("Do nothing", "Stranded", "0 flights lacked", "Event to plan"))
    assert demo.returncode == 0
