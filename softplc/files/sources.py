"""The one place through which a machine reads files, so that a recording can carry them."""

from __future__ import annotations

import functools
import os
from importlib.resources import files
from pathlib import Path
from typing import Any

from softplc.files.errors import InputError, Origin, suggest
from softplc.files.text import decode_text, read_bytes

MAX_FILE_BYTES = 8 * 2**20
MAX_FILES = 256


@functools.cache
def shipped(kind: str) -> dict[str, Path]:
    """The shipped files of one kind (machines, devices, technology, ...), by name."""
    folder = Path(str(files("softplc_config"))) / kind
    return {path.stem: path for path in sorted(folder.glob("*")) if path.is_file()}


class Sources:
    """Reads each file once. Made from saved data, it never touches the disk."""

    def __init__(self) -> None:
        self.texts: dict[str, str] = {}
        self.links: dict[tuple[str, str, str], str] = {}
        """From a kind, the file that gives a name, and that name, to the file that was found."""
        self._sealed = False
        self._by_real_path: dict[str, str] = {}

    def read(self, kind: str, name: str, origin: Origin | None = None) -> tuple[str, str]:
        """The file and its text: a path relative to `origin`, or else a shipped file's name."""
        link = kind, origin.file if origin else "", name
        if link not in self.links:
            if self._sealed:
                raise InputError(
                    origin or Origin(name),
                    f"'{name}' is not among the saved files; record the run again",
                )
            self.links[link] = self._load(_find(kind, name, origin))
        return self.links[link], self.texts[self.links[link]]

    def _load(self, path: Path) -> str:
        # One name for each file, however it was reached, so that cycles show.
        file = self._by_real_path.setdefault(os.path.realpath(path), str(path))
        if file not in self.texts:
            if len(self.texts) >= MAX_FILES:
                raise InputError(Origin(file), f"a machine may read {MAX_FILES} files; join some")
            self.texts[file] = decode_text(read_bytes(path, MAX_FILE_BYTES), file)
        return file

    def save(self) -> dict[str, Any]:
        return {"files": dict(self.texts), "links": [[*k, file] for k, file in self.links.items()]}

    @classmethod
    def restore(cls, texts: dict[str, str], links: list[tuple[str, str, str, str]]) -> Sources:
        sources = cls()
        sources.texts, sources._sealed = texts, True
        sources.links = {link[:3]: link[3] for link in links if link[3] in texts}
        return sources


def _find(kind: str, name: str, origin: Origin | None) -> Path:
    folder = Path(origin.file).parent if origin else Path()
    known = shipped(kind)
    for path in (folder / name, folder / name.replace("\\", "/")):
        if os.path.isfile(path):
            return path
    if name in known:
        return known[name]
    if not known or (Path(name).suffix and Path(name).stem not in known):
        problem = f"there is no file '{folder / name}'; check the name and the folder"
    else:
        problem = f"'{name}' is neither a file nor one of the shipped {kind}; "
        problem += suggest(name, known)
    raise InputError(origin or Origin(name), problem)
