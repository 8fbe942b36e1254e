import json
import os
import signal
import subprocess
from urllib.request import urlopen

import psutil
import pytest

from tests.support.commands import COMMAND, tailswap

pytestmark = pytest.mark.broker


def as_a_background_job():
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@pytest.mark.parametrize("ending", [None, signal.SIGTERM])
def test_the_demo_shows_revisions_and_leaves_no_process_behind(ending):
    with subprocess.Popen(
        [*COMMAND, "demo"], stdout=subprocess.PIPE, text=True, preexec_fn=as_a_background_job
    ) as demo:
        next(line for line in demo.stdout if line.startswith("    Duty "))
        children = psutil.Process(demo.pid).children(recursive=True)
        if ending:
            demo.send_signal(ending)
        rest = demo.stdout.read()
    assert len(children) >= 3
    assert not any(child.is_running() for child in children)
    assert ("Simulated: " in rest) == (ending is None), "a signal ends it before its summary"
    if not ending:
        assert demo.returncode == 0
        assert all(words in rest for words in ("invented duties", "Do nothing", "0 flights lacked", "Event to plan"))


def test_the_demo_on_a_given_broker_saves_about_what_simulate_does(broker):
    if not broker.is_kafka:
        pytest.skip("this is for Apache Kafka, which needs Java")
    streamed = json.loads(tailswap("demo", "--broker", broker.address, "--json").stdout)
    offline = json.loads(tailswap("simulate", "--json").stdout)
    assert streamed["simulated"] is offline["simulated"] is True
    assert (streamed["do_nothing"], streamed["hindsight"]) == (offline["do_nothing"], offline["hindsight"])
    assert streamed["tailswap"]["cost"] == pytest.approx(offline["tailswap"]["cost"], rel=0.05)


def test_on_a_terminal_it_opens_the_console_and_stays_until_interrupted(tmp_path):
    browser = tmp_path / "browser"
    browser.write_text(f'#!/bin/sh\necho "$1" > {tmp_path}/opened\n')
    browser.chmod(0o700)
    ours, theirs = os.openpty()
    with subprocess.Popen([*COMMAND, "demo"], stdout=theirs, env=os.environ | {"BROWSER": str(browser)}) as demo:
        os.close(theirs)
        try:
            with open(ours, errors="replace", closefd=False) as terminal:
                last = next(line for line in terminal if "until Ctrl-C" in line)
            address = (tmp_path / "opened").read_text().strip()
            with urlopen(f"{address}api/fleets") as response:
                assert {fleet["mode"] for fleet in json.load(response)["fleets"]} == {"advise"}
        finally:
            demo.send_signal(signal.SIGINT)
    os.close(ours)
    assert (address in last, demo.returncode) == (True, 0)
