"""Simulated drives. Other plugins' plant models may use what is exported here."""

from .drive import Drive

__all__ = ["Drive"]
