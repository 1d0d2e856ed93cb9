"""The pools through which whatever carries the simulated wire acts on it."""

from softplc import Pool

COOLING = Pool(
    "cooling", max, 0.0, doc="How well the wire's run cools it: 0 standing, 1 at full speed"
)
TORN = Pool("torn", any, False, doc="Breaks the wire, and keeps it from being threaded by the jet")
