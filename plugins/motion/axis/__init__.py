"""One axis on a cyclic drive, in layers: slide, compensation, drive, homing, and the axis."""

from .axis import Axis

__all__ = ["Axis"]
