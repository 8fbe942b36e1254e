"""The flags that say who may use the console. Tokens come from the environment or a file, never from a flag."""

import os
from functools import wraps
from typing import Any

from schemas.parsers.text import naming, read_text
from streams.service.config.access import TOKEN_VARIABLES, Access, User, networks, read_tokens, token_entry
from tailswap.cli.options import Command, names, option, together


def access(command: Command) -> Command:
    """The flags of an `Access`, handed to the command as one."""

    @wraps(command)
    def run(no_console: bool, tokens_file: str | None, trusted_proxies: tuple[str, ...], **given: Any) -> None:
        stated = {variable: os.environ.pop(variable, "").strip() for variable in TOKEN_VARIABLES}  # no child gets them
        tokens = dict(
            token_entry(stated[variable], User(role, role), variable)
            for variable, role in reversed(TOKEN_VARIABLES.items())
            if stated[variable]
        )
        if tokens_file is not None:
            with naming(tokens_file):
                tokens |= read_tokens(read_text(tokens_file))
        header, controllers = given.pop("identity_header"), given.pop("controllers")
        hosts = tuple(host.lower() for host in given.pop("allowed_hosts"))
        found = Access(not no_console, tokens, header, networks(trusted_proxies), controllers, hosts)
        found.validate(given["host"])
        command(access=found, **given)

    return together(
        option("--no-console", is_flag=True, help="Serve only probes and metrics."),
        option("--tokens-file", metavar="FILE", help="A line for each user: viewer or controller, a name, a token."),
        option("--identity-header", metavar="NAME", help="In which a proxy names the user it has signed in."),
        option("--trusted-proxies", metavar="RANGE,...", callback=names, help="Whose identity header is believed."),
        option("--controllers", metavar="USER,...", callback=names, help="Of those users, who may write, or *."),
        option("--allowed-hosts", metavar="NAME,...", callback=names, help="The names by which users reach it."),
    )(run)
