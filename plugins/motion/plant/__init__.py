"""Simulated drives. Other plugins' plant models may use what is exported here."""

from .drive import Drive, push_fault

__all__ = ["Drive", "push_fault"]
