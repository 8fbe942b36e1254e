"""Who may use the console, and the settings that say so."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from ipaddress import IPv4Network, IPv6Network, ip_address, ip_network
from typing import NamedTuple

from schemas.api import Role
from schemas.errors import InputError, quoted

SHORTEST_TOKEN = 16
TOKEN_VARIABLES: dict[str, Role] = {"TAILSWAP_VIEWER_TOKEN": "viewer", "TAILSWAP_CONTROLLER_TOKEN": "controller"}


class User(NamedTuple):
    """Somebody who has signed in."""

    name: str
    role: Role


@dataclass(frozen=True)
class Access:
    """The ways of signing in."""

    enabled: bool = True
    tokens: Mapping[bytes, User] = field(default_factory=dict, repr=False)
    """By the token's digest, so that looking one up tells nothing by its timing."""
    identity_header: str | None = None
    trusted_proxies: tuple[IPv4Network | IPv6Network, ...] = ()
    controllers: tuple[str, ...] = ()
    allowed_hosts: tuple[str, ...] = ()

    @property
    def is_open(self) -> bool:
        """Whether no sign-in is set up."""
        return not self.tokens and self.identity_header is None

    def validate(self, host: str) -> None:
        """Refuse settings that do not go together, or that would open the console to the network."""
        if bool(self.identity_header) != bool(self.trusted_proxies):
            raise InputError("--identity-header and --trusted-proxies go together")
        if self.enabled and self.is_open and not is_loopback(host):
            raise InputError(
                f"--host {host} would open the console to the network with no sign-in. Set "
                "TAILSWAP_CONTROLLER_TOKEN or TAILSWAP_VIEWER_TOKEN, or give --tokens-file, "
                "--identity-header or --no-console"
            )

    def user(self, authorization: str, identity: str | None, peer: str) -> User | None:
        """On loopback with no sign-in set up, everybody is the controller `local`."""
        if self.is_open:
            return User("local", "controller")
        scheme, _, token = authorization.partition(" ")
        if scheme.lower() == "bearer" and (holder := self.tokens.get(digest(token.strip()))):
            return holder
        if identity and identity.isprintable() and any(ip_address(peer) in proxies for proxies in self.trusted_proxies):
            return User(identity[:200], "controller" if {identity, "*"} & {*self.controllers} else "viewer")
        return None

    def knows_host(self, header: str) -> bool:
        """A name that someone else's DNS could point here is refused. An address is no such name."""
        name = re.sub(r":\d*$", "", header).strip("[]").removesuffix(".").lower()
        try:
            return ip_address(name).is_loopback or not self.is_open or name in self.allowed_hosts
        except ValueError:
            return name == "localhost" or name in self.allowed_hosts


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach the address."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def digest(token: str) -> bytes:
    """What is kept of a token."""
    return sha256(token.encode(errors="replace")).digest()


def token_entry(token: str, user: User, place: str) -> tuple[bytes, User]:
    """A token's digest and its user. It refuses a weak token."""
    if len(token) < SHORTEST_TOKEN or not re.fullmatch("[!-~]+", token):
        raise InputError(f"{place}: a token needs at least {SHORTEST_TOKEN} ASCII characters, and no spaces")
    return digest(token), user


def read_tokens(text: str) -> dict[bytes, User]:
    """A line for each: role, name and token. No error shows what a line holds."""
    tokens: dict[bytes, User] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if (words := line.split()) and not words[0].startswith("#"):
            role = next((role for role in TOKEN_VARIABLES.values() if role == words[0].lower()), None)
            if role is None or len(words) < 3:
                raise InputError(f"line {number}: expected viewer or controller, then a name, then the token")
            key, user = token_entry(words[-1], User(" ".join(words[1:-1])[:200], role), f"line {number}")
            if tokens.setdefault(key, user) is not user:
                raise InputError(f"line {number}: its token is another line's too")
    if not tokens:
        raise InputError("it holds no tokens")
    return tokens


def networks(texts: tuple[str, ...]) -> tuple[IPv4Network | IPv6Network, ...]:
    """The ranges of `--trusted-proxies`."""
    found = []
    for text in texts:
        try:
            found.append(ip_network(text, strict=False))
        except ValueError:
            raise InputError(
                f"--trusted-proxies: {quoted(text)} is not an address or a range like 10.0.0.0/8"
            ) from None
    return tuple(found)
