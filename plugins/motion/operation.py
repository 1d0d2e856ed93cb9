"""The base of blocks that perform a program's actions."""

from __future__ import annotations

from typing import Any, ClassVar

from softplc import HOLD, Block, Input, Output, Variable

from .pools import ACTION_DONE, IN_STEP


class Operation(Block):
    """The path waits at an action until the operation that names it in `actions` is done.

    One that moves the tool joins the pools `shift_x`, `shift_y` and `shift_z`. A shift that it
    leaves standing moves the rest of the job, as a touch does.
    """

    actions: ClassVar[tuple[str, ...]] = ()

    action: Input[dict[str, Any]] = Input(dict, source="path.action", delayed=True)
    ticket = Input(int, source="path.ticket", delayed=True)
    in_step = IN_STEP.previous()
    served = Output(int, safe=HOLD, pool=ACTION_DONE, doc="The last action that it finished")
    begun = Variable(0)

    @property
    def busy(self) -> bool:
        """One of its actions is under way, or is held up by a pause or a fault."""
        return self.served != self.ticket and self.action.get("name") in self.actions

    def scan(self, dt: float) -> None:
        if self.action and self.plc.running and self.in_step and self.busy:
            if self.begun != self.ticket:
                self.begun = self.ticket
                self.begin()
            if self.perform(dt):
                self.served = self.ticket

    def begin(self) -> None:
        """Called once for each action, whose name and arguments are in `self.action`."""

    def perform(self, dt: float) -> bool:
        """Called each scan while the job runs with the axes on the path. True ends the action."""
        raise NotImplementedError
