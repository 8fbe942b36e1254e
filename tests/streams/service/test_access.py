"""TLS, mutual TLS, SASL and missing rights, each against Apache Kafka."""

import asyncio
import json
import struct
from contextlib import AsyncExitStack

import psutil
import pytest
import trustme
from aiokafka.protocol.admin import CreateAclsRequest_v1
from cryptography.hazmat.primitives import serialization

from streams.service.config.connection import Connection
from streams.service.config.settings import Layout
from streams.service.kafka.topics import ensure_service_topics
from tailswap.demo.processes import LOOPBACK, free_port
from tests.support.commands import tailswap
from tests.support.events import delay, schedule
from tests.support.kafka import Kafka
from tests.support.rig import Broker, Rig, eventually
from tests.support.tools import needs_kafka

PASSWORD, KEY_PASSWORD = "correct-horse-staple", "battery-of-the-key"
LISTENERS = {"TLS": "SSL", "MUTUAL": "SSL", "SECURE_SASL": "SASL_SSL", "OPEN_SASL": "SASL_PLAINTEXT"}
_LOGIN = "org.apache.kafka.common.security"


def key_of(certificate, password=None):
    key = serialization.load_pem_private_key(certificate.private_key_pem.bytes(), None)
    lock = serialization.BestAvailableEncryption(password.encode()) if password else serialization.NoEncryption()
    return key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, lock)


@pytest.fixture(scope="module")
def kafka(tmp_path_factory):
    """All users may do anything, but for `limited`, who starts with no rights."""
    needs_kafka()
    folder, authority = tmp_path_factory.mktemp("secured"), trustme.CA()
    server, client = authority.issue_cert(LOOPBACK), authority.issue_cert("client", common_name="client")
    authority.cert_pem.write_to_path(folder / "ca.pem")
    client.cert_chain_pems[0].write_to_path(folder / "client.pem")
    (folder / "client.key").write_bytes(key_of(client, KEY_PASSWORD))
    (folder / "server.pem").write_bytes(key_of(server) + server.cert_chain_pems[0].bytes())
    (folder / "password").write_text(PASSWORD + "\r\n")
    protocols = {"PLAINTEXT": "PLAINTEXT", "CONTROLLER": "PLAINTEXT", **LISTENERS}
    settings = {
        "listener.security.protocol.map": ",".join(f"{name}:{protocol}" for name, protocol in protocols.items()),
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": folder / "server.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": folder / "ca.pem",
        "listener.name.mutual.ssl.client.auth": "required",
        "ssl.principal.mapping.rules": "RULE:^.*CN=(\\\\w+).*$/$1/",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:client;User:ops",
    }
    for listener in ("listener.name.secure_sasl", "listener.name.open_sasl"):
        users = f'user_ops="{PASSWORD}" user_limited="{PASSWORD}"'
        settings[f"{listener}.plain.sasl.jaas.config"] = f"{_LOGIN}.plain.PlainLoginModule required {users};"
        for bits in (256, 512):
            settings[f"{listener}.scram-sha-{bits}.sasl.jaas.config"] = f"{_LOGIN}.scram.ScramLoginModule required;"
    scram = [
        flag for bits in (256, 512) for flag in ("--add-scram", f"SCRAM-SHA-{bits}=[name=ops,password={PASSWORD}]")
    ]
    ports = {name: free_port() for name in LISTENERS}
    with Kafka(folder, settings, scram, ports) as kafka:
        kafka.flags = lambda listener, text: [
            f"--broker={LOOPBACK}:{ports[listener]}",
            *text.replace("@", f"{folder}/").split(),
        ]
        yield kafka


@pytest.fixture
async def rig(kafka, tmp_path):
    async with AsyncExitStack() as stack:
        yield Rig(Broker(kafka.address), tmp_path, stack)


async def send_and_await_a_revision(rig, flags):
    (file := rig.folder / "events.jsonl").write_bytes(schedule() + b"\n" + delay("A1", 60))
    await asyncio.to_thread(tailswap, "send", file, "--prefix", rig.prefix, *flags)
    assert (await eventually(rig.revisions))[0].cost == 5_500


@pytest.mark.parametrize(
    ("listener", "text"),
    [
        ("TLS", "--tls-ca=@ca.pem"),
        ("MUTUAL", "--tls-ca=@ca.pem --tls-cert=@client.pem --tls-key=@client.key"),
        ("SECURE_SASL", "--tls-ca=@ca.pem --sasl=plain --sasl-user=ops --sasl-password-file=@password"),
        ("SECURE_SASL", "--tls-ca=@ca.pem --sasl=SCRAM-SHA-512 --sasl-user=ops"),
        ("OPEN_SASL", "--sasl=scram-sha-256 --sasl-user=ops"),
    ],
)
async def test_events_pass_and_no_secret_reaches_a_log_or_a_solver(kafka, rig, monkeypatch, listener, text):
    monkeypatch.setenv("TAILSWAP_TLS_KEY_PASSWORD", KEY_PASSWORD)
    monkeypatch.setenv("TAILSWAP_SASL_PASSWORD", "not this one" if "password-file" in text else PASSWORD)
    worker = await rig.worker(*kafka.flags(listener, text), "--log-level=debug")
    await send_and_await_a_revision(rig, kafka.flags(listener, text))
    (solver,) = psutil.Process(worker.process.pid).children()
    seen = worker.log.read_text() + await rig.get(worker, "/metrics") + json.dumps(solver.environ())
    assert "revision 1" in seen
    assert PASSWORD not in seen and KEY_PASSWORD not in seen


async def test_wrong_credentials_are_refused_with_the_cause(kafka):
    cases = [
        ("OPEN_SASL", "--sasl=plain --sasl-user=ops", 1, "refused the user name or the password"),
        ("OPEN_SASL", "--sasl=scram-sha-512 --sasl-user=ops", 1, "refused the user name or the password"),
        ("TLS", "--tls", 1, "certificate verify failed"),
        ("MUTUAL", "--tls-ca=@ca.pem", 1, "a certificate"),
        ("MUTUAL", "--tls-cert=@client.pem --tls-key=@client.key", 2, "client.pem and its key: cannot be used"),
        ("TLS", "--tls-ca=@nowhere.pem", 2, "nowhere.pem: cannot be used"),
    ]
    runs = [
        asyncio.to_thread(
            tailswap, "status", *kafka.flags(listener, text), status=status, TAILSWAP_SASL_PASSWORD="wrong-word"
        )
        for listener, text, status, _ in cases
    ]
    for done, (*_, complaint) in zip(await asyncio.gather(*runs), cases, strict=True):
        assert complaint in done.stderr
        assert "wrong-word" not in done.stderr


async def allow_reading_and_writing(address, prefix):
    """aiokafka has this request's layout, but no call that sends it."""
    topic, group, prefixed, allow, read, write = 2, 3, 4, 3, 3, 4
    rights = [
        (kind, prefix, prefixed, "User:limited", "*", act, allow)
        for kind, act in ((topic, read), (topic, write), (group, read))
    ]
    body = struct.pack(">hhih", CreateAclsRequest_v1.API_KEY, 1, 1, -1) + CreateAclsRequest_v1(rights).encode()
    reader, writer = await asyncio.open_connection(LOOPBACK, int(address.rpartition(":")[2]))
    writer.write(struct.pack(">i", len(body)) + body)
    await reader.readexactly(4)
    writer.close()


async def test_it_runs_with_only_the_rights_to_read_and_write_its_topics(kafka, rig):
    flags = kafka.flags("OPEN_SASL", "--sasl=plain --sasl-user=limited --sasl-password-file=@password")
    await allow_reading_and_writing(kafka.address, rig.prefix)
    serve = ("serve", *flags, "--prefix", rig.prefix, "--port", free_port(), "--data-dir", rig.folder)
    assert "cannot create the topic" in tailswap(*serve, status=1).stderr
    assert ", ".join(rig.topics.all) in tailswap(*serve, "--no-create-topics", status=1).stderr
    await ensure_service_topics(Connection(kafka.address), rig.topics, Layout(2))
    await rig.worker(*flags)
    await send_and_await_a_revision(rig, flags)
