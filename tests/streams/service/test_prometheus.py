"""A real Prometheus scrapes a live worker, and runs every query of the dashboard and the alerts."""

import json
import re
import shutil

import yaml
from aiohttp import ClientSession
from msgspec.structs import replace

from tailswap import Itinerary
from tailswap.demo.processes import LOOPBACK, Child, free_port
from tests.deploy.test_files import DEPLOY
from tests.support.crews import CREWED
from tests.support.events import delay, schedule
from tests.support.rig import eventually
from tests.support.tools import needs


def queries():
    """An alert's query is taken without its threshold, since that it has data is what counts here."""
    panels = json.loads((DEPLOY / "grafana/dashboards/tailswap.json").read_text())["panels"]
    drawn = [target["expr"] for panel in panels for target in panel.get("targets", ())]
    rules = yaml.safe_load((DEPLOY / "prometheus/alerts.yml").read_text())["groups"][0]["rules"]
    watched = [re.sub(r" or vector\(0\)| (>=?|==) \d+", "", rule["expr"]) for rule in rules]
    return [query.replace("$carrier", ".*").replace("$__rate_interval", "1m") for query in drawn + watched]


async def test_every_dashboard_and_alert_query_has_data_and_the_right_alert_fires(rig):
    program = needs(shutil.which("prometheus"), "prometheus")
    worker, port = await rig.worker(), free_port()
    config = {
        "global": {"scrape_interval": "500ms", "evaluation_interval": "500ms"},
        "rule_files": [str(DEPLOY / "prometheus/alerts.yml")],
        "scrape_configs": [{"job_name": "tailswap", "static_configs": [{"targets": [f"{LOOPBACK}:{worker.port}"]}]}],
    }
    (file := rig.folder / "prometheus.yml").write_text(yaml.dump(config))
    flags = (
        f"--config.file={file}",
        f"--storage.tsdb.path={rig.folder}/tsdb",
        f"--web.listen-address={LOOPBACK}:{port}",
    )
    rig.stack.enter_context(Child("Prometheus", [program, *flags], rig.folder / "prometheus.log")).wait_for_port(port)

    async def values(query):
        async with (
            ClientSession() as http,
            http.get(f"http://{LOOPBACK}:{port}/api/v1/query", params={"query": query}) as answer,
        ):
            assert answer.status in (200, 503), await answer.text()  # 503 while it starts
            results = (await answer.json())["data"]["result"] if answer.status == 200 else []
        return [result for result in results if result["value"][1] != "NaN"]

    await rig.send(schedule(replace(CREWED, itineraries=(Itinerary("P1", ("A1", "B2"), 9),))), delay("A1", 60))
    await eventually(lambda: values("tailswap_revisions_total > 0"))
    await rig.send(delay("B1", 30), b"junk")
    assert len(queries()) > 20
    for query in queries():
        print(query)
        await eventually(lambda query=query: values(query), 20)
    firing = await eventually(lambda: values('ALERTS{alertstate="firing"}'))
    assert [alert["metric"]["alertname"] for alert in firing] == ["TailswapDeadLetters"]
