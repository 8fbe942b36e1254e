"""How to reach the broker, and how to prove who we are."""

import re
import ssl
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from schemas.errors import InputError, quoted
from streams.service.config.endpoint import Endpoint, validate_url

if TYPE_CHECKING:
    from streams.service.config.sasl import Tokens

MECHANISMS = ("plain", "scram-sha-256", "scram-sha-512", "oauthbearer", "gssapi")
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
    oauth_token_url: str | None = None
    """With it, the user and the password are the client's id and secret."""
    oauth_scope: str | None = None
    oauth_extensions: Mapping[str, str] = field(default_factory=dict, hash=False)
    kerberos_service: str = "kafka"

    def __post_init__(self) -> None:
        self._validate_oauth()
        if self.sasl and self.sasl != "gssapi" and not (self.sasl_user and self.sasl_password):
            raise InputError(
                "--sasl needs --sasl-user, and a password in TAILSWAP_SASL_PASSWORD or --sasl-password-file"
            )
        if self.sasl_user and not self.sasl:
            raise InputError("--sasl-user needs --sasl, which names the mechanism")
        if self.tls_key and not self.tls_cert:
            raise InputError("--tls-key needs --tls-cert")
        _ = self.ssl_context  # so that a bad file is refused at once

    def _validate_oauth(self) -> None:
        if (self.sasl == "oauthbearer") != bool(self.oauth_token_url):
            raise InputError("--sasl oauthbearer and --oauth-token-url go together")
        if self.oauth_token_url:
            validate_url(self.oauth_token_url, "--oauth-token-url")
        for name, value in self.oauth_extensions.items():
            if not re.fullmatch("[A-Za-z]+", name) or name == "auth" or not re.fullmatch("[ -~]+", value):
                raise InputError(f"--oauth-extensions: {quoted(name)} must be letters, with a value in ASCII")

    def endpoint(self, url: str, user: str | None, password: str | None) -> Endpoint:
        """An HTTP service, whose certificate may be from the system's authorities or from the broker's."""
        context = self._context() if url.lower().startswith("https:") else None
        if context:
            context.load_default_certs()
        return Endpoint(url, user, password, context)

    @cached_property
    def tokens(self) -> "Tokens | None":
        """For OAUTHBEARER. All clients share them."""
        if not self.oauth_token_url:
            return None
        from streams.service.config.sasl import Tokens

        issuer = self.endpoint(self.oauth_token_url, self.sasl_user, self.sasl_password)
        return Tokens(issuer, self.oauth_scope, self.oauth_extensions)

    @cached_property
    def ssl_context(self) -> ssl.SSLContext | None:
        """It checks the broker's certificate and name, against the system's authorities unless `tls_ca` is given."""
        return self._context() if self.tls or self.tls_ca or self.tls_cert else None

    def _context(self) -> ssl.SSLContext:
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
        options: dict[str, Any] = {"bootstrap_servers": self.broker, "security_protocol": protocol}
        options["ssl_context"] = self.ssl_context
        if self.sasl:
            options["sasl_mechanism"] = self.sasl.upper()
            options |= {"sasl_plain_username": self.sasl_user, "sasl_plain_password": self.sasl_password}
            options |= {"sasl_oauth_token_provider": self.tokens, "sasl_kerberos_service_name": self.kerberos_service}
        return options
