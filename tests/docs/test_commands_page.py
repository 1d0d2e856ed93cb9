"""The page of commands has every command and flag, and no others."""

import re

import click
import pytest

from softplc.cli.main import main
from support import ROOT

PAGE = (ROOT / "docs" / "commands.md").read_text("utf-8")
SECTIONS = dict(re.findall(r"^## (.*?)\n(.*?)(?=^## |\Z)", PAGE, re.MULTILINE | re.DOTALL))
COMMANDS = main.list_commands(click.Context(main))


def flags_in_tables(section):
    cells = re.findall(r"^\| (`--.*?) \|", SECTIONS[section], re.MULTILINE)
    return set(re.findall(r"--[\w-]+", " ".join(cells)))


def test_every_command_has_a_section_and_a_row_in_the_overview():
    assert {title.strip("`") for title in SECTIONS if title.startswith("`")} == set(COMMANDS)
    assert set(re.findall(r"^\| \[`([\w-]+)`\]", PAGE, re.MULTILINE)) == set(COMMANDS)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_section_lists_the_flags_that_its_command_has(name, cli):
    # The help also has the flags that plugins add.
    rows = re.findall(r"^  (-\S.*?)(?:  |$)", cli(name, "--help").output, re.MULTILINE)
    flags, own = set(re.findall(r"--[\w-]+", " ".join(rows))), flags_in_tables(f"`{name}`")
    assert flags - own - flags_in_tables("Shared arguments") == {"--help"}
    assert own <= flags
