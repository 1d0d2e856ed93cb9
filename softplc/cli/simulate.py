"""`softplc simulate`."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from softplc.cli.arguments import machine_command, pyplot
from softplc.files.errors import Origin

if TYPE_CHECKING:
    from softplc.machine.machine import Machine
    from softplc.sim.simulation import Simulation

_FILE = click.Path(dir_okay=False, path_type=Path)


@machine_command()
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option("--seed", type=int, default=0, help="Seed of the plant's random draws.")
@click.option("--dry-run", is_flag=True, help="Move only: no process, no stock, fast feed.")
@click.option("--trace", type=_FILE, help="Write the plant's truth as CSV, a row a scan.")
@click.option("--record", type=_FILE, help="Write a recording of the whole run, for replay.")
@click.option("--report", type=_FILE, help="Write one self-contained HTML page about the job.")
@click.option("--plot", type=_FILE, help="Draw the stock as the job left it.")
@click.option(
    "--fault",
    "faults",
    multiple=True,
    metavar="KIND@START[+DURATION]",
    help="Inject a fault, in seconds after the process begins.",
)
@click.option("--no-operator", is_flag=True, help="Only home and start; confirm nothing.")
def command(
    machine: Machine,
    program_file: str,
    options: dict[str, Any],
    as_json: bool,
    seed: int,
    dry_run: bool,
    trace: Path | None,
    record: Path | None,
    report: Path | None,
    plot: Path | None,
    faults: tuple[str, ...],
    no_operator: bool,
) -> None:
    """Run a job on the simulated machine, in virtual time."""
    from softplc.sim.recorder import recording
    from softplc.sim.report import Report
    from softplc.sim.simulation import Simulation
    from softplc.sim.trace import TraceWriter

    plt = pyplot(plot) if plot else None
    program = machine.load_program(program_file, **options)
    for warning in program.warnings:
        click.echo(f"warning: {warning}", err=True)
    sim = Simulation(machine, program, seed=seed, dry_run=dry_run, attended=not no_operator)
    for number, fault in enumerate(faults, 1):
        sim.plant.inject(fault, Origin("--fault", number))
    with contextlib.ExitStack() as stack:
        if trace:
            sim.watchers.append(TraceWriter(sim.plant, stack.enter_context(trace.open("w"))))
        if record:
            stack.enter_context(recording(sim, record))
        if report:
            page = stack.enter_context(report.open("w", encoding="utf-8", errors="replace"))
            sim.watchers.append(watcher := Report(sim, program))
        stack.enter_context(_progress(sim))
        result = sim.run_job()
        if report:
            page.write(watcher.page(result))
    if plt:
        figure, axes = plt.subplots(figsize=(10, 7), layout="constrained")
        for model in sim.plant.models.values():
            model.draw(axes)
        axes.set_title(f"{Path(program_file).name} on {machine.name}, simulated")
        figure.savefig(plot, dpi=150)
    click.echo(json.dumps(result, indent=2) if as_json else "\n".join(_lines(result)))
    click.get_current_context().exit(0 if result["state"] == "complete" else 1)


@contextlib.contextmanager
def _progress(sim: Simulation) -> Iterator[None]:
    """Logs the notices, under a progress bar where there is a terminal."""
    from rich.console import Console
    from rich.progress import Progress, TextColumn

    from softplc.scan.notices import configure_logging, log_notice

    configure_logging()
    console, plc, logged = Console(stderr=True), sim.controller.plc, 0
    columns = *Progress.get_default_columns(), TextColumn("{task.fields[clock]:.0f} s simulated")
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Running", total=100, clock=0)

        def show() -> None:
            nonlocal logged
            while logged < len(plc.notices):
                log_notice(plc.notices[logged])
                logged += 1
            if not plc.scans % 1000:
                bar.update(task, completed=plc.progress, clock=sim.time_s)

        sim.watchers.append(show)
        yield


def _lines(result: dict[str, Any], indent: str = "") -> Iterator[str]:
    for key, value in result.items():
        if key == "version" or value in ("", [], {}, None):
            continue
        if isinstance(value, dict):
            yield f"{indent}{key}{' (simulated)' if key == 'part' else ''}:"
            yield from _lines(value, indent + "  ")
        elif isinstance(value, list):
            yield f"{indent}{key}:"
            yield from (f"{indent}  {item}" for item in value)
        else:
            yield f"{indent + key + ':':24}{value}"
