"""The `cmd` tags."""

from softplc.core.block import Block
from softplc.core.declarations import Command, Parameter


class Buttons(Block):
    """Takes the operator's commands, such as home, start and stop, from any panel."""

    home = Command("Find the machine's reference position")
    start = Command("Start the loaded program, or resume it")
    pause = Command("Hold the job where it is")
    stop = Command("Give the job up")
    reset = Command("Clear the alarms whose cause has gone")
    dry_run = Parameter(False, doc="The next job only moves, fast, with its process off")
    maintenance = Parameter(False, doc="Allows forcing, and bars starting; only between jobs")
