"""`softplc replay`."""

from __future__ import annotations

import csv
import sys
from pathlib import Path
from typing import Any

import click

from softplc.files.errors import InputError, Origin, suggest
from softplc.hmi.tables import inert


@click.command()
@click.argument("recording", type=click.Path(path_type=Path))
@click.option(
    "--export",
    "exports",
    multiple=True,
    metavar="TAG",
    help="Print this tag as CSV, a row a scan. Repeat it for more columns.",
)
def command(recording: Path, exports: tuple[str, ...]) -> None:
    """Run a recording again, and compare every output."""
    from softplc.scan import archive
    from softplc.scan.recording.file import Recording
    from softplc.scan.recording.replay import Replay

    with archive.reading(recording, "recording") as opened:
        replay = Replay(Recording(opened))
        tags, period_s = replay.tags, replay.controller.machine.period_s
        told = _tell(replay.caveats)
        for name in exports:
            if name not in tags:
                raise InputError(
                    Origin("--export"), f"there is no tag {name}; {suggest(name, tags)}"
                )
        table = csv.writer(sys.stdout, lineterminator="\n")
        if exports:
            table.writerow(["scan", "t", *exports])
        for scan in replay.scans():
            if exports:
                values = (_cell(tags[name].read()) for name in exports)
                table.writerow([scan, round(scan * period_s, 6), *values])
            elif replay.difference:
                break
    _tell(replay.caveats[told:])
    difference, plc = replay.difference, replay.controller.plc
    for notice in plc.notices if replay.runs_logic else ():
        if not difference or notice.scan <= difference.scan:
            text = f"scan {notice.scan}: {notice.kind} {notice.source}: {notice.text!r}"
            click.echo(text, err=True)
    if difference:
        if exports and replay.runs_logic:
            click.echo(
                f"warning: from scan {difference.scan} on, device points are as recorded, but all "
                "other tags are what today's logic makes of the recorded inputs, not what happened",
                err=True,
            )
        click.echo(
            f"different: first at scan {difference.scan}, where {difference.tag} was recorded as "
            f"{difference.recorded} and replays as {difference.replayed}",
            err=bool(exports),
        )
        click.get_current_context().exit(1)
    click.echo(f"identical: every output of {replay.recording.scans} scans", err=bool(exports))


def _tell(caveats: list[str]) -> int:
    for caveat in caveats:
        # A recording may come from anywhere, and must not send codes to the terminal.
        click.echo(f"warning: {''.join(c if c.isprintable() else ' ' for c in caveat)}", err=True)
    return len(caveats)


def _cell(value: Any) -> Any:
    return int(value) if isinstance(value, bool) else inert(value)
