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
    go_start = Command("Go back to the job's start point, without starting the job")
    start_here = Command("Make this place the start point, without starting the job")
    single_block = Parameter(False, doc="The job pauses at the end of each program block")
    optional_stop = Parameter(True, doc="The job pauses at each optional stop (M01)")
    block_skip = Parameter(False, doc="The next job leaves out the blocks that begin with /")
    dry_run = Parameter(False, doc="The next job only moves, fast, with its process off")
    maintenance = Parameter(False, doc="Allows forcing, and bars starting; only between jobs")
