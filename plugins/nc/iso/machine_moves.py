"""G53: a rapid to machine coordinates, which the toolpath's frame cannot express.

The axes are held there by the word `machine`, until the program says where they go next.
"""

from __future__ import annotations

from ...motion import Axis
from .block import Block
from .control import Control
from .modal import Motion
from .values import Refusal, terms_of


def go_to_machine(control: Control, block: Block) -> None:
    modal = control.modal
    if modal.motion is not Motion.RAPID or modal.incremental:
        raise Refusal("G53 is a rapid to a machine coordinate; write G90 G53 G00")
    if modal.offset or modal.taper:
        raise Refusal("G53 needs the offset and the taper off; cancel them above")
    goals = {letter.lower(): value for letter, value in control.coordinates(block).items()}
    if not goals or goals.keys() & {"u", "v"}:
        raise Refusal("G53 takes X, Y, Z or C in its own block, as in G53 G00 Z50.")
    axes = {axis.letter: axis for axis in control.job.machine.blocks(Axis)}
    for letter, value in goals.items():
        if letter not in axes:
            raise Refusal(f"this machine has no {letter.upper()} axis; remove the move")
        if terms_of(value):
            raise Refusal("a machine coordinate cannot depend on a touch; give it a fixed value")
        low, high = axes[letter].travel
        if not low <= value <= high:
            raise Refusal(
                f"{letter.upper()}{value:g} is outside the travel, {low:g} to {high:g}; correct it"
            )
    if goals.keys() != {"z"}:
        control.leave_kerf()
    control.hold(control.draft.words.get("machine", {}) | goals)
