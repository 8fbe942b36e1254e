"""How to reach the broker, and how to prove who we are."""

import ssl
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from schemas.errors import InputError

MECHANISMS = ("plain", "scram-sha-256", "scram-sha-512")
SECRET_VARIABLES = ("TAILSWAP_SASL_PASSWORD", "TAILSWAP_TLS_KEY_PASSWORD")


@dataclass(frozen=True)
class Connection:
    """The broker's address, TLS and SASL."""

    broker: str
    tls: bool = False
    """Any of the three files implies it."""
    tls_ca: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    sasl: str | None = None
    sasl_user: str | None = None
    sasl_password: str | None = field(default=None, repr=False)
    tls_key_password: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.sasl and not (self.sasl_user and self.sasl_password):
            raise InputError(
                "--sasl needs --sasl-user, and a password in TAILSWAP_SASL_PASSWORD or --sasl-password-file"
            )
        if self.sasl_user and not self.sasl:
            raise InputError("--sasl-user needs --sasl, which names the mechanism")
        if self.tls_key and not self.tls_cert:
            raise InputError("--tls-key needs --tls-cert")
        _ = self.ssl_context  # so that a bad file is refused at once

    @cached_property
    def ssl_context(self) -> ssl.SSLContext | None:
        """It checks the broker's certificate and name, against the system's authorities unless `tls_ca` is given."""
        if not (self.tls or self.tls_ca or self.tls_cert):
            return None
        files = f"{self.tls_ca}"
        try:
            context = ssl.create_default_context(cafile=self.tls_ca)
            if self.tls_cert:
                files = f"{self.tls_cert} and its key"
                context.load_cert_chain(self.tls_cert, self.tls_key, self.tls_key_password or "")
        except OSError as error:
            raise InputError(f"{files}: cannot be used for TLS: {error.strerror or error}") from None
        return context

    @property
    def client_options(self) -> dict[str, Any]:
        """For any aiokafka client."""
        protocol = "SASL_" * bool(self.sasl) + ("SSL" if self.ssl_context else "PLAINTEXT")
        options = {"bootstrap_servers": self.broker, "security_protocol": protocol, "ssl_context": self.ssl_context}
        if self.sasl:
            options["sasl_mechanism"] = self.sasl.upper()
            options |= {"sasl_plain_username": self.sasl_user, "sasl_plain_password": self.sasl_password}
        return options
