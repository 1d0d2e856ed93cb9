"""The technology table, as programs see it."""

from ..motion import Process
from .technology import Technology, conditions_of

PROCESS = Process(
    conditions=conditions_of,
    first_condition=lambda machine: machine.section(Technology).condition,
    overcut_mm=lambda condition: condition.gap_mm,
)
