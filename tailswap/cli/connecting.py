"""The flags for reaching a broker. Passwords come from the environment or from files, never from a flag."""

import os
from functools import wraps
from pathlib import Path
from typing import Any

import click

from schemas.parsers.text import naming, read_text
from streams.service.config.connection import MECHANISMS, SECRET_VARIABLES, Connection
from tailswap.cli import options
from tailswap.cli.options import Command, option

_FLAGS = (
    *("broker", "tls", "tls_ca", "tls_cert", "tls_key", "sasl", "sasl_user"),
    *("oauth_token_url", "oauth_scope", "oauth_extensions", "kerberos_service"),
)


def connection(command: Command) -> Command:
    """The flags of a `Connection`, handed to the command as one."""

    @wraps(command)
    def run(sasl_password_file: str | None, tls_key_password_file: str | None, **given: Any) -> None:
        flags = {name: given.pop(name) for name in _FLAGS}
        sasl, key = map(secret, (sasl_password_file, tls_key_password_file), SECRET_VARIABLES)
        command(connection=Connection(**flags, sasl_password=sasl, tls_key_password=key), **given)

    def file(flag: str, help: str) -> options.Decorator:
        return option(flag, type=click.Path(path_type=Path), metavar="FILE", help=help)

    return options.together(
        options.broker(required=True),
        options.prefix,
        option("--tls", is_flag=True, help="Use TLS, trusting the system's authorities."),
        file("--tls-ca", "Use TLS, trusting the authorities in this PEM file."),
        file("--tls-cert", "A client certificate, for mutual TLS."),
        file("--tls-key", "Its key, if that is in a file of its own."),
        file("--tls-key-password-file", "Or set TAILSWAP_TLS_KEY_PASSWORD."),
        option("--sasl", type=click.Choice(MECHANISMS, case_sensitive=False), help="The SASL mechanism."),
        option("--sasl-user", metavar="NAME", help="With oauthbearer, the client's id."),
        file("--sasl-password-file", "Or set TAILSWAP_SASL_PASSWORD. With oauthbearer, the client's secret."),
        option("--oauth-token-url", metavar="URL", help="Where tokens are issued for client credentials."),
        option("--oauth-scope", metavar="TEXT"),
        option("--oauth-extensions", metavar="NAME=VALUE,...", callback=options.settings, help="For the broker."),
        option("--kerberos-service", metavar="NAME", default=Connection.kerberos_service, help="With gssapi."),
    )(run)


def secret(path: str | None, variable: str) -> str | None:
    """The variable is taken out of the environment, so that no child process has it."""
    value = os.environ.pop(variable, None)
    if path is None:
        return value
    with naming(path):
        return read_text(path).rstrip("\n")
