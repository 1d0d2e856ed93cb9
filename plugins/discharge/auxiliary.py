"""The keys with which an operator runs something that a job otherwise runs by itself."""

from __future__ import annotations

from softplc import Block, Command, Event, Input, Output


class Auxiliary(Block):
    """Gives a pump or a wire the keys `run` and `stop`, for use between jobs and in a pause.

    What a key has started ends with a fault, the stop command, a restart or a job that runs.
    """

    stop_pressed = Input(bool, source="cmd.stop", doc="The stop command was given")

    run = Command("Run it, between jobs or in a pause")
    stop = Command("Stop what `run` started")

    run_by_key = Output(bool, doc="It runs because `run` was pressed")

    def why_not_run(self) -> str:
        """What keeps it from running now; empty if nothing does."""
        return ""

    def changed(self, event: Event) -> None:
        if self.plc.running or self.plc.fault or event == Event.RESTORE:
            self.run_by_key = False

    def obey_keys(self) -> None:
        """Call it in `scan` if `run`, `stop` or `run_by_key` is true."""
        plc = self.plc
        if self.run or self.stop:
            plc.refusal = ""
        if plc.running:
            key = "stop" if self.stop else "run"
            plc.refuse(f"{self.name}.{key}", "a job is running; pause it first")
        elif self.stop or self.stop_pressed:
            self.run_by_key = False
        else:
            why = f"reset this first: {plc.message}" if plc.fault else self.why_not_run()
            self.run_by_key = not why
            if why and self.run:
                plc.refuse(f"{self.name}.run", why)
            elif why:
                plc.note(self, f"stopped, because {why}")
