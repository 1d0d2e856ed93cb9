"""One turn of the cycle, the same on a real clock and on a virtual one."""

from __future__ import annotations

from softplc.fieldbus.bus import Bus
from softplc.scan.clock import Clock
from softplc.scan.controller import Controller


class Cycle:
    def __init__(self, controller: Controller, bus: Bus, clock: Clock) -> None:
        self.controller, self.bus, self.clock = controller, bus, clock
        self.inputs: list[bytes | None] = []
        self.outputs: list[bytes] = []
        self._period_s = controller.machine.period_s
        self._trip_late_s = controller.machine.description.scan.trip_late_ms / 1000

    def wait(self) -> None:
        """Waits for the deadline. Missed scans are counted; a long gap is a fault."""
        late_s = self.clock.wait()
        plc = self.controller.plc
        plc.late_us = late_s * 1e6
        if plc.late_us > plc.max_late_us:
            plc.max_late_us = plc.late_us
        if late_s >= self._period_s:
            plc.overruns += int(late_s / self._period_s)
            if late_s >= self._trip_late_s:
                self.controller.report("overrun", f"by {late_s * 1000:.0f} ms")

    def scan(self) -> list[bytes]:
        """Reads inputs, runs the blocks and writes outputs. Returns the output images."""
        self.inputs = self.bus.collect()
        self.outputs = outputs = self.controller.step(self.inputs)
        self.bus.send(outputs)
        return outputs

    def shut_down(self) -> None:
        """Writes every output's safe value to every device that still answers."""
        self.bus.flush(self.controller.safe_outputs(), self.clock.wait)
        self.bus.close()
