"""The base of blocks that perform a program's actions."""

from __future__ import annotations

from typing import Any, ClassVar

from softplc import HOLD, Block, Input, InputError, Machine, Output, Variable

from .pools import ACTION_DONE, IN_STEP


class Operation(Block):
    """Performs the actions that it names in `actions`, while the path waits for it.

    One that moves the tool joins the pools `shift_x`, `shift_y` and `shift_z`. A shift that it
    leaves standing moves the rest of the job, as a touch does.
    """

    actions: ClassVar[tuple[str, ...]] = ()
    opposites: ClassVar[dict[str, str]] = {}
    """What each action becomes in a job that is cut backwards. Any other action bars that."""

    action: Input[dict[str, Any]] = Input(
        dict,
        source="path.action",
        delayed=True,
        doc="The action that the path waits at, with its arguments",
    )
    ticket = Input(
        int,
        source="path.ticket",
        delayed=True,
        doc="The number of that action, which rises by one each time",
    )
    in_step = IN_STEP.previous()
    served = Output(
        int, safe=HOLD, pool=ACTION_DONE, doc="The number of the last action that it finished"
    )
    begun = Variable(0)
    """The number of the last action that it began."""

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


def opposites_of(machine: Machine) -> dict[str, str]:
    return {a: b for block in machine.blocks(Operation) for a, b in block.opposites.items()}


def performers(machine: Machine, taken: dict[str, Block]) -> dict[str, str]:
    """The name of the block that performs each action, with those that are `taken` already."""
    blocks = dict(taken)
    for block in machine.blocks(Operation):
        for action in block.actions:
            if (first := blocks.setdefault(action, block)) is not block:
                raise InputError(
                    block.origin,
                    f"'{block.name}' and '{first.name}' ({first.origin}) both perform the action "
                    f"'{action}', and the job would go on when either had finished; remove one",
                )
    return {action: block.name for action, block in blocks.items()}
