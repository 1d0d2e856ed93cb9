"""The simulated generator, fluid and clamped block. Other plugins' models may use these exports."""

from .block import COLLISION_MM, METAL, ClampedBlock

__all__ = ["COLLISION_MM", "METAL", "ClampedBlock"]
