"""Airline formats, raw on the input topic and out on topics of their own."""

import asyncio
import base64
import re
import shutil
import subprocess
import sys

from tests.support.commands import tailswap
from tests.support.events import changes, delay
from tests.support.messages import two_lines
from tests.support.rig import eventually
from tests.support.shared import ROOT
from tests.support.tools import needs

DOCS = ROOT / "docs"
LATE = b"QU DUBOPZZ\r\n.DUBKKZZ 010700\r\nMVT\r\nZZ101/01.EIZZA.DUB\r\nED010920\r\nDL41/0120\r\n"


async def test_an_ssim_schedule_and_a_raw_mvt_yield_a_revision_and_its_asm(rig):
    rig.records |= {rig.topics.messages(format): [] for format in ("asm", "mvt", "aidx")}
    worker = await rig.worker("--publish", "asm,mvt,aidx", "--checkpoint-seconds=600")
    await rig.send(two_lines().encode(), LATE)
    (revision,) = await eventually(lambda: rig.revisions(fleet="ZZ-320"))
    assert changes(revision)["ZZ101-DUB-2030-05-01"] == "EIZZA 09:20"
    (asm,) = await eventually(lambda: rig.records[rig.topics.messages("asm")])
    assert (asm.key, dict(asm.headers)["tailswap-revision"]) == (b"ZZ-320", b"ZZ/ZZ-320/1")
    assert b"TIM OPER\r\nZZ101/01MAY30\r\nDUB010920 AMS011100\r\n" in asm.value
    assert b"EQT ROTA\r\nZZ202/01MAY30\r\nJ 320 .Y180 EIZZA\r\n" in asm.value
    await eventually(
        lambda: len(rig.records[rig.topics.messages("mvt")]) == 3 and rig.records[rig.topics.messages("aidx")]
    )

    avro, cut = b"\0\0\0\0\x07\x04ZZ\x0aZZ101", b"MVT\nZZ102/01.EIZZA.AMS\nED0110\x00:\nAD1"
    mixed = b"ASM\nCNL\nZZ202/01MAY30\n//\nTIM\nZZ102/01MAY30\n"
    await rig.send(LATE.replace(b"MVT", b"PDM\r\nMVT"), avro, cut, mixed, b"\0\0\0\0\x07" + delay("ZZ201", 20, "07:05"))
    await rig.send(
        b"Flight;From;ETD\nZZ102;AMS;01/05/2030 13:00",
        headers=[("tailswap-zone", b"local"), ("tailswap-date-order", b"dmy")],
    )

    def plan():
        return {name[:5]: now for r in rig.revisions(fleet="ZZ-320") for name, now in changes(r).items()}

    await eventually(lambda: plan()["ZZ102"].endswith("11:00") and len(rig.letters()) == 3)
    assert (plan()["ZZ202"], plan()["ZZ201"][-5:]) == ("cancelled", "07:50")
    reasons = {base64.b64decode(letter["original_base64"]): letter["reason"] for letter in rig.letters()}
    assert "(schema 7) around Avro or Protobuf" in reasons[avro]
    assert reasons[cut].startswith("line 4: 'AD1'")
    assert "TIM lacks its leg lines" in reasons[b"ASM\nTIM\nZZ102/01MAY30\n"]
    assert await rig.metric(worker, "events_total", outcome="duplicate") == 1

    sent = [record.value for record in rig.records[rig.topics.messages("asm")]]
    worker.process.kill()
    await rig.worker("--publish", "asm")
    await eventually(lambda: len(rig.records[rig.topics.messages("asm")]) >= 2 * len(sent))
    assert [record.value for record in rig.records[rig.topics.messages("asm")]][len(sent) :][: len(sent)] == sent


async def test_the_manuals_producer_and_consumer(rig):
    await rig.worker()
    await asyncio.to_thread(tailswap, "send", DOCS / "examples/schedule.csv", *rig.flags)
    programs = [
        await asyncio.create_subprocess_exec(
            sys.executable, DOCS / "examples" / name, rig.broker.address, topic, stdout=subprocess.PIPE
        )
        for name, topic in (("producer.py", rig.topics.events), ("consumer.py", rig.topics.plans))
    ]
    try:
        assert (
            await asyncio.wait_for(programs[1].stdout.readline(), 60)
            == b"ZZ101-DUB-2030-05-14 EI-ZZA 2030-05-14T09:20:00Z\n"
        )
        assert await programs[0].wait() == 0
    finally:
        programs[1].kill()
        await programs[1].wait()


async def test_the_manuals_kcat_commands(rig):
    needs(shutil.which("kcat") and rig.broker.is_kafka, "kcat, with Apache Kafka,")
    await rig.worker("--publish=asm")
    await asyncio.to_thread(tailswap, "send", DOCS / "examples/schedule.csv", *rig.flags)
    commands = "\n".join(re.findall(r"^kcat .*", (DOCS / "formats.md").read_text(), re.MULTILINE))
    commands = commands.replace("localhost:9092", rig.broker.address).replace("-t tailswap.", f"-t {rig.prefix}.")
    done = await asyncio.to_thread(
        subprocess.run, commands, shell=True, cwd=DOCS.parent, capture_output=True, timeout=60
    )
    assert b"ZZ102/14MAY30\r\nJ 320 Y EIZZB" in done.stdout
