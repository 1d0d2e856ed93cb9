"""The one place through which a machine reads files, so that a recording can carry them."""

from __future__ import annotations

import itertools
import os
import posixpath
from pathlib import Path
from typing import Any

from softplc.files import packages
from softplc.files.errors import InputError, Origin, suggest
from softplc.files.text import decode_text, read_bytes

MAX_FILE_BYTES = 8 * 2**20
MAX_FILES = 256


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

    def _load(self, found: str) -> str:
        path = packages.on_disk(found)
        # One name for each file, however it was reached, so that cycles show.
        file = self._by_real_path.setdefault(os.path.realpath(path), found)
        if file not in self.texts:
            if len(self.texts) >= MAX_FILES:
                raise InputError(Origin(file), f"a machine may read {MAX_FILES} files; join some")
            try:
                content = read_bytes(path, MAX_FILE_BYTES)
            except InputError as error:
                raise InputError(Origin(file), error.problems[0][1]) from None
            self.texts[file] = decode_text(content, file)
        return file

    def save(self) -> dict[str, Any]:
        """The first file is the machine. The user's folders are left out: the links suffice."""
        short: dict[str, str] = {}
        for file in self.texts:
            name = file if packages.split(file)[0] else Path(file).name
            choices = itertools.chain([name], (f"{n}/{name}" for n in itertools.count(2)))
            short[file] = next(choice for choice in choices if choice not in short.values())
        links = [
            [k, short.get(by, by), name, short[to]] for (k, by, name), to in self.links.items()
        ]
        if os.path.dirname(links[0][2]):
            links[0][2] = links[0][3]
        files = {short[file]: text for file, text in self.texts.items()}
        return {"machine": links[0][2], "files": files, "links": links}

    @classmethod
    def restore(cls, texts: dict[str, str], links: list[tuple[str, str, str, str]]) -> Sources:
        sources = cls()
        sources.texts, sources._sealed = texts, True
        sources.links = {link[:3]: link[3] for link in links if link[3] in texts}
        return sources


def _find(kind: str, name: str, origin: Origin | None) -> str:
    where, named_in = origin or Origin(name), origin.file if origin else ""
    folders, broken = packages.installed()
    prefix, rest = packages.split(name)
    if prefix in folders:
        beside, own = f"{prefix}:", prefix
    else:
        beside, own, rest = named_in, packages.split(named_in)[0], name
    for spelling in (rest, rest.replace("\\", "/")):
        if os.path.isfile(packages.on_disk(file := _beside(beside, spelling))):
            return file
    known = packages.offers(kind)
    if prefix in folders:
        known = {n: files for n, files in known.items() if prefix in files}
    if files := known.get(rest):
        if own in files or len(files) == 1:
            return files.get(own) or next(iter(files.values()))
        choices = " or ".join(f"'{other}:{name}'" for other in files)
        raise InputError(where, f"{' and '.join(files)} each ship '{name}'; write {choices}")
    if prefix in broken and prefix not in folders:
        raise InputError(where, broken[prefix])
    if Path(rest).suffix and Path(packages.split(rest)[1]).stem not in known:
        problem = f"there is no file '{_beside(beside, rest)}'; check the name and the folder"
    elif prefix and prefix not in folders:
        problem = f"no package '{prefix}' ships files; install it, or {suggest(prefix, folders)}"
    else:
        names = [f"{prefix}:{n}" for n in known] if prefix else list(known)
        shipped = kind if kind.endswith("s") else f"{kind} files"
        problem = f"'{name}' is neither a file nor one of the shipped {shipped}; "
        problem += suggest(name, names) if names else "check the name and the folder"
        # The name may be one that a broken package was meant to give.
        raise InputError(where, problem, *((where, why) for why in broken.values()))
    raise InputError(where, problem)


def _beside(file: str, name: str) -> str:
    """What to call the file at the path `name`, as written in `file`."""
    prefix, _, within = file.partition(":")
    if prefix in packages.installed().folders and prefix != file and not os.path.isabs(name):
        return f"{prefix}:{posixpath.normpath(posixpath.join(posixpath.dirname(within), name))}"
    path = str(Path(file).parent / name)
    # A user's file may have a colon in its name, and must not pass for a shipped one.
    return f"./{path}" if packages.split(path)[0] else path
