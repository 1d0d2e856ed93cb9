"""Follows a guide as its reader would: saves its listings, and runs its console sessions."""

import re
import textwrap
from pathlib import Path

from support import ROOT

_FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_FILE_NAME = re.compile(r"(?:# |\()([\w/-]+\.\w+)(, continued)?\)?\n")


def follow(page, folder, run):
    """`run(command)` gives an exit status and the output. Returns how many commands ran.

    Each line shown under a command must be in its output; `...` stands for anything. A command
    must succeed unless its shown output says otherwise.
    """
    count = 0
    for language, body in _FENCE.findall((ROOT / "docs" / page).read_text("utf-8")):
        if language == "console":
            for session in re.split(r"^\$ ", body, flags=re.MULTILINE)[1:]:
                command, *shown = session.splitlines()
                _check(command, shown, *run(command))
                count += 1
        elif language != "sh":
            name = _FILE_NAME.match(body)
            assert name, f"a listing in {page} has no file name:\n{body}"
            (path := Path(folder, name[1])).parent.mkdir(parents=True, exist_ok=True)
            with path.open("a" if name[2] else "w", encoding="utf-8") as file:
                file.write(body)
    return count


def _check(command, shown, status, output):
    report = f"$ {command}\n{textwrap.shorten(output, 4000)}"
    for line in shown:
        assert re.search(".*".join(re.escape(p.strip()) for p in line.split("...")), output), report
    refused = any(re.match(r"\S+:\d+: ", line) for line in shown)
    assert status == (2 if refused else 1 if "state: ... fault" in shown else 0), report
