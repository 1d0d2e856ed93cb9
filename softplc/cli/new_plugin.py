"""`softplc new-plugin`."""

from __future__ import annotations

import re
from pathlib import Path
from string import Template

import click

from softplc.files.errors import InputError, Origin

_FILES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "machine.yaml": "machine.yaml",
    "plugin.py": "softplc_{plugin}.py",
    "test.py": "tests/test_{plugin}.py",
}
_RESERVED = ("softplc", "plugins", "config", "true", "false", "null")


@click.command()
@click.argument("name")
def command(name: str) -> None:
    """Write an installable plugin project, with a test, into ./NAME."""
    from softplc.files.composition import read_config
    from softplc.files.sources import Sources
    from softplc.machine.description import CORE_NAMES
    from softplc.machine.plugins import installed

    folder, plugin = Path(name), name.lower().replace("-", "_")
    if len(plugin) > 40 or not re.fullmatch(r"[a-z]([a-z0-9_]*[a-z0-9])?", plugin):
        raise InputError(
            Origin(name), "name it with up to 40 letters, digits, - and _, and a letter first"
        )
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(Origin(name), "this exists already; choose another name or folder")
    others = [p for p in installed().get(plugin, []) if p.value != f"softplc_{plugin}"]
    if others or plugin in _RESERVED:
        raise InputError(Origin(name), f"the name '{plugin}' is taken; choose another")
    base = read_config("machines", "softplc:wire_fast", None, Sources())
    block = f"{plugin}_meter" if plugin in (*base["blocks"], *CORE_NAMES) else plugin
    for template, target in _FILES.items():
        text = (Path(__file__).with_name("scaffold") / f"{template}.tmpl").read_text("utf-8")
        words = {"plugin": plugin, "block": block, "dashed": plugin.replace("_", "-")}
        path = folder / target.format(plugin=plugin)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(Template(text).substitute(words), encoding="utf-8")
    click.echo(
        f"Wrote {folder}/. Next:\n  pip install -e ./{folder}\n  pytest {folder}\n"
        f"  softplc run wire_fast --sim --set blocks.{block}.type={plugin}.meter"
    )
