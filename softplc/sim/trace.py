"""Writes the plant's truth to CSV, a row a scan."""

from __future__ import annotations

from typing import TextIO

from softplc.sim.plant import Plant


class TraceWriter:
    def __init__(self, plant: Plant, file: TextIO) -> None:
        self._plant, self._file = plant, file
        row = plant.trace()
        formats = ("%d" if isinstance(value, int) else "%.6f" for value in row.values())
        self._format = ",".join(formats) + "\n"
        file.write(",".join(row) + "\n")

    def __call__(self) -> None:
        self._file.write(self._format % tuple(self._plant.trace().values()))
