"""A real schema registry, token issuer and Kerberos KDC, each on loopback."""

import json
import os
import shutil
import subprocess
import tarfile
from tempfile import TemporaryDirectory

from tailswap.demo.processes import LOOPBACK, Child, free_port
from tests.support.kafka import JARS, JAVA
from tests.support.tools import needs

APICURIO = "2.3.1.Final"
OIDC_PROVIDER = "oidc-provider@8.8.1"
REALM = "TAILSWAP.TEST"
_ISSUER = """
import Provider from "oidc-provider";
import { generateKeyPairSync } from "node:crypto";
const { url, host, port, clients, seconds } = JSON.parse(process.argv[1]);
const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });
const resourceIndicators = {
  defaultResource: () => "urn:kafka",
  getResourceServerInfo: (_, __, client) => ({
    scope: "events", audience: client.clientId == "stranger" ? "other" : "kafka", accessTokenFormat: "jwt",
  }),
};
new Provider(url, {
  jwks: { keys: [{ ...key, kid: "one", alg: "RS256" }] },
  ttl: { ClientCredentials: seconds },
  features: { clientCredentials: { enabled: true }, devInteractions: { enabled: false }, resourceIndicators },
  clients: clients.map((c) => ({ grant_types: ["client_credentials"], redirect_uris: [], response_types: [], ...c })),
}).listen(port, host);
"""


def _succeeds(command, **how):
    return subprocess.run(command, capture_output=True, timeout=300, **how).returncode == 0


def schema_registry(folder):
    """Apicurio Registry, which speaks Confluent's API at `url`."""
    home = JARS.parent / f"apicurio-{APICURIO}"
    needs(shutil.which("java") and (home.exists() or shutil.which("mvn")), "Java with Maven")
    if not home.exists():
        home.parent.mkdir(exist_ok=True)
        with TemporaryDirectory(dir=home.parent) as scratch:
            artifact = f"-Dartifact=io.apicurio:apicurio-registry-app:{APICURIO}:tar.gz:all"
            needs(_succeeds(["mvn", "-B", "dependency:copy", artifact, "-DoutputDirectory=."], cwd=scratch), "Apicurio")
            with tarfile.open(f"{scratch}/apicurio-registry-app-{APICURIO}-all.tar.gz") as archive:
                archive.extractall(f"{scratch}/app", filter="data")
            os.rename(f"{scratch}/app", home)
    port = free_port()
    flags = [f"-Dquarkus.http.host={LOOPBACK}", f"-Dquarkus.http.port={port}", "-jar", *map(str, home.glob("*.jar"))]
    registry = Child("Apicurio Registry", [*JAVA, *flags], folder / "registry.log")
    registry.port, registry.path = port, "/apis/ccompat/v6"
    registry.url = f"http://{LOOPBACK}:{port}{registry.path}"
    return registry


def token_issuer(folder, clients, seconds):
    """The OpenID provider of that name, with tokens that last so many seconds."""
    needs(shutil.which("npm"), "npm")
    home = JARS.parent / "oidc-provider"
    if not (home / "node_modules/oidc-provider").exists():
        home.mkdir(parents=True, exist_ok=True)
        install = ["npm", "install", "--silent", "--ignore-scripts", "--no-audit", "--prefix", home, OIDC_PROVIDER]
        needs(_succeeds(install), OIDC_PROVIDER)
    (folder / "node_modules").symlink_to(home / "node_modules")
    port = free_port()
    given = {"url": f"http://{LOOPBACK}:{port}", "host": LOOPBACK, "port": port, "clients": clients, "seconds": seconds}
    command = ["node", "--input-type=module", "-e", _ISSUER, json.dumps(given)]
    issuer = Child("the token issuer", command, folder / "issuer.log")
    issuer.url, issuer.port = given["url"], port
    return issuer


def kdc(folder, keytabs):
    """MIT Kerberos. `keytabs` gives each principal's file, and `config` is what clients read."""
    path = f"{os.environ['PATH']}:/usr/sbin"
    programs = [needs(shutil.which(name, path=path), name) for name in ("kdb5_util", "kadmin.local", "krb5kdc")]
    port = free_port()
    address = f"{LOOPBACK}:{port}"
    (config := folder / "krb5.conf").write_text(
        f"[libdefaults]\ndefault_realm = {REALM}\ndns_canonicalize_hostname = false\nrdns = false\n"
        f'qualify_shortname = ""\ndns_lookup_kdc = false\ndns_lookup_realm = false\nudp_preference_limit = 1\n'
        f"[realms]\n{REALM} = {{\nkdc = {address}\nkdc_listen = {address}\nkdc_tcp_listen = {address}\n"
        f"database_name = {folder}/principals\nkey_stash_file = {folder}/stash\n}}\n"
    )
    variables = [f"KRB5_CONFIG={config}", f"KRB5_KDC_PROFILE={config}"]
    steps = [[programs[0], "create", "-s", "-P", "the master key of this test"]]
    for principal, keytab in keytabs.items():
        steps += [[programs[1], "addprinc", "-randkey", principal], [programs[1], "ktadd", "-k", keytab, principal]]
    for step in steps:
        subprocess.run(["env", *variables, *step], check=True, capture_output=True, timeout=60)
    server = Child("the KDC", ["env", *variables, programs[2], "-n"], folder / "kdc.log")
    server.port, server.config = port, config
    return server
