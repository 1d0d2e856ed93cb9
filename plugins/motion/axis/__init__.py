"""One axis on a cyclic drive, in layers.

From the bottom: slide, compensation, drive, following, switches, homing, and the axis.
"""

from .axis import Axis

__all__ = ["Axis"]
