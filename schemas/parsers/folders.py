"""A folder of files that together hold one problem."""

from pathlib import Path

from schemas.errors import InputError
from schemas.parsers.text import read_text


class Folder:
    """Names are matched whatever their letter case."""

    def __init__(self, path: Path) -> None:
        try:
            self._files = {file.name.lower(): file for file in sorted(path.iterdir())}
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror or error}") from None

    def has(self, name: str) -> bool:
        return name.lower() in self._files

    def text(self, name: str) -> str:
        if not self.has(name):
            raise InputError("the file is missing")
        return read_text(self._files[name.lower()])
