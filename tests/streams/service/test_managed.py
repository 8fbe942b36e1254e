"""Apache Kafka set up as a managed or corporate cluster is: OAuth, Kerberos, and a policy for new topics."""

import asyncio
import shutil
import subprocess
from contextlib import AsyncExitStack, ExitStack
from importlib.util import find_spec

import pytest
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from streams.service.config.connection import Connection
from streams.service.kafka.broker import admin_of
from tailswap.demo.processes import LOOPBACK, free_port
from tests.streams.service.test_access import send_and_await_a_revision
from tests.support.commands import tailswap
from tests.support.events import delay
from tests.support.kafka import JARS, Kafka
from tests.support.rig import Broker, Rig, eventually
from tests.support.servers import REALM, kdc, token_issuer
from tests.support.tools import needs, needs_kafka

SECRET, TOKEN_SECONDS = "a secret: 100% +/&", 6
POLICY = """
public class Policy implements org.apache.kafka.server.policy.CreateTopicPolicy {
    public void validate(RequestMetadata request) {
        if (Long.parseLong(request.configs().getOrDefault("segment.bytes", "104857600")) < 104857600)
            throw new org.apache.kafka.common.errors.PolicyViolationException("segment.bytes is below the minimum");
    }
    public void configure(java.util.Map<String, ?> settings) {}
    public void close() {}
}
"""


@pytest.fixture(scope="module")
def kafka(tmp_path_factory):
    needs_kafka()
    needs(find_spec("gssapi"), "the package gssapi")
    folder = tmp_path_factory.mktemp("managed")
    (folder / "Policy.java").write_text(POLICY)
    subprocess.run([needs(shutil.which("javac"), "javac"), "-cp", f"{JARS}/*", "Policy.java"], cwd=folder, check=True)
    clients = [{"client_id": name, "client_secret": SECRET} for name in ("ops", "stranger")]
    keytabs = {f"bus/{LOOPBACK}": folder / "broker.keytab", "ops": folder / "ops.keytab"}
    with ExitStack() as stack:
        issuer = stack.enter_context(token_issuer(folder, clients, TOKEN_SECONDS))
        kerberos = stack.enter_context(kdc(folder, keytabs))
        for server in (issuer, kerberos):
            server.wait_for_port(server.port)
        oauth, keys = "org.apache.kafka.common.security.oauthbearer", f"{issuer.url}/jwks"
        settings = {
            "create.topic.policy.class.name": "Policy",
            "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL:SASL_PLAINTEXT",
            "sasl.enabled.mechanisms": "OAUTHBEARER,GSSAPI",
            "connections.max.reauth.ms": 3_600_000,  # so the broker ends a connection once its token has expired
            "sasl.oauthbearer.jwks.endpoint.url": keys,
            "sasl.oauthbearer.expected.audience": "kafka",
            "sasl.oauthbearer.expected.issuer": issuer.url,
            "listener.name.sasl.oauthbearer.sasl.jaas.config": f"{oauth}.OAuthBearerLoginModule required;",
            "listener.name.sasl.oauthbearer.sasl.server.callback.handler.class": (
                f"{oauth}.OAuthBearerValidatorCallbackHandler"
            ),
            "sasl.kerberos.service.name": "bus",
            "listener.name.sasl.gssapi.sasl.jaas.config": (
                "com.sun.security.auth.module.Krb5LoginModule required useKeyTab=true storeKey=true "
                f'keyTab="{folder}/broker.keytab" principal="bus/{LOOPBACK}@{REALM}";'
            ),
        }
        java = [
            f"-Djava.security.krb5.conf={kerberos.config}",
            f"-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls={keys}",
        ]
        kafka = stack.enter_context(Kafka(folder, settings, listeners={"SASL": (port := free_port())}, java_flags=java))
        secured = f"--broker={LOOPBACK}:{port}"
        kafka.oauth = [secured, "--sasl=oauthbearer", f"--oauth-token-url={issuer.url}/token", "--sasl-user=ops"]
        kafka.gssapi = [secured, "--sasl=gssapi", "--kerberos-service=bus"]
        kafka.kerberos = {"KRB5_CONFIG": str(kerberos.config), "KRB5_CLIENT_KTNAME": str(keytabs["ops"])}
        kafka.kerberos["KRB5CCNAME"] = "MEMORY:tailswap"
        yield kafka


@pytest.fixture
async def rig(kafka, tmp_path):
    async with AsyncExitStack() as stack:
        yield Rig(Broker(kafka.address), tmp_path, stack)


async def test_a_worker_signs_in_with_tokens_and_outlives_them(kafka, rig, monkeypatch):
    monkeypatch.setenv("TAILSWAP_SASL_PASSWORD", SECRET)
    flags = [*kafka.oauth, "--oauth-scope=events", "--oauth-extensions=logicalCluster=lkc-1,identityPoolId=pool-1"]
    worker = await rig.worker(*flags, "--log-level=debug")
    await send_and_await_a_revision(rig, flags)
    await asyncio.sleep(2 * TOKEN_SECONDS)
    await rig.send(delay("B1", 90))
    await eventually(lambda: len(rig.revisions()) == 2)
    assert await rig.metric(worker, "ready") == 1
    assert "100%" not in worker.log.read_text() and "eyJ" not in worker.log.read_text()


async def test_a_worker_signs_in_with_a_keytab(kafka, rig, monkeypatch):
    for name, value in kafka.kerberos.items():
        monkeypatch.setenv(name, value)
    await rig.worker(*kafka.gssapi)
    await send_and_await_a_revision(rig, kafka.gssapi)


async def test_each_way_of_failing_to_sign_in_has_its_own_message(kafka, tmp_path):
    cases = [
        (kafka.oauth, {"TAILSWAP_SASL_PASSWORD": "wrong-word"}, 1, "/token: it answers 401 'invalid_client"),
        ([*kafka.oauth, "--sasl-user=stranger"], {}, 1, "refused the token; check its issuer, audience and scope"),
        ([*kafka.oauth, f"--oauth-token-url=http://{LOOPBACK}:{free_port()}"], {}, 1, "no token from"),
        ([*kafka.oauth, f"--oauth-token-url=http://ops:wrong-word@{LOOPBACK}"], {}, 2, "must hold no user or password"),
        (kafka.oauth[:2], {}, 2, "--sasl oauthbearer and --oauth-token-url go together"),
        ([kafka.oauth[0], "--sasl=plain", "--sasl-user=ops"], {}, 1, "does not take --sasl plain"),
        ([*kafka.oauth, f"--broker={kafka.address}"], {}, 1, "takes no SASL on that port"),
        (kafka.gssapi, {"KRB5_CLIENT_KTNAME": f"{tmp_path}/none"}, 1, "Kerberos: No Kerberos credentials"),
        (kafka.gssapi[:2], {}, 1, "not found in Kerberos database"),
    ]
    usual = kafka.kerberos | {"TAILSWAP_SASL_PASSWORD": SECRET}
    runs = [asyncio.to_thread(tailswap, "status", *flags, status=code, **usual | own) for flags, own, code, _ in cases]
    for done, (*_, complaint) in zip(await asyncio.gather(*runs), cases, strict=True):
        assert complaint in done.stderr
        assert "wrong-word" not in done.stderr and "100%" not in done.stderr


async def test_topics_get_the_settings_that_are_given_and_go_without_those_that_are_refused(kafka, rig):
    (config := rig.folder / "tailswap.toml").write_text("[serve.topic-config]\nretention.ms = 86400000\nno.such = 1")
    worker = await rig.worker("--config", str(config))
    changelog = rig.topics.changelog(rig.topics.fleets)
    async with admin_of(Connection(kafka.address)) as admin:
        (answer,) = await admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, changelog)])
    found = {name: value for name, value, *_ in answer.resources[0][4]}
    assert (found["cleanup.policy"], found["retention.ms"], found["segment.ms"]) == ("compact", "86400000", "14400000")
    log = worker.log.read_text()
    assert f"{changelog} is made without segment.bytes=52428800, which is refused: PolicyViolationError" in log
    assert f"{rig.topics.plans} is made without no.such=1" in log
