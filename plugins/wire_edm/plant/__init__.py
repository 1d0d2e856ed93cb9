"""The simulated wire and the stock that it cuts. Other plugins' models may use these exports."""

from .pools import COOLING, TORN

__all__ = ["COOLING", "TORN"]
