"""`tailswap contracts`."""

from pathlib import Path

import click

from tailswap.outputs import writing


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def contracts(folder: Path) -> None:
    """Write the JSON and Avro schemas and the API documents into a folder."""
    for name, text in contract_files().items():
        with writing(file := folder / name):
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(text, encoding="utf-8")


def contract_files() -> dict[str, str]:
    """Each file's text, by its name."""
    from schemas.contracts import contracts as of_events
    from streams.console.http.operations import openapi

    return of_events() | {"openapi.json": openapi()}
