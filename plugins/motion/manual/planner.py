"""The one place that decides how the tool moves in and out of the work."""

from __future__ import annotations

from softplc import HOLD, Block, Command, Output

from ..pools import METAL_KNOWN, MOVE_REQUEST, RELOCATE, TETHERED


class Planner(Block):
    """Makes every move that is not a cut, or refuses it with the reason."""

    role_name = "planner"

    requests = MOVE_REQUEST.previous()
    relocate = RELOCATE
    tethered = TETHERED.previous()
    metal_seen = METAL_KNOWN.previous()

    work_removed = Command("Forget the kerf, the cavity and the height of the work")

    moving = Output(bool, doc="A move of the planner is under way")
    by_hand = Output(bool, doc="That move is one that the operator or a block asked for")
    off_path = Output(bool, safe=HOLD, doc="The axes have left the job's path, and are not back")
    needs_tool_off = Output(bool, doc="The way to the path is barred until the wire is off")
    in_kerf = Output(bool, safe=HOLD, retain=True, doc="The threaded wire stands in a kerf")
    in_cavity = Output(bool, safe=HOLD, retain=True, doc="The electrode stands in a cavity")
    metal_known = Output(bool, safe=HOLD, retain=True, doc="There is work on the table")
