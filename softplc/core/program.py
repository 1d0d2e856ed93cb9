"""A compiled job, in the form in which it reaches the scan."""

from __future__ import annotations

import functools
import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_PROGRAM_BYTES = 128 * 2**20


@dataclass
class Program:
    """Flat arrays and a little plain data. What they mean is between the plugins."""

    file: str
    digest: str = ""
    """SHA-256 of the file's content."""
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    data: dict[str, Any] = field(default_factory=dict)
    setup: dict[str, Any] = field(default_factory=dict)
    """What an operator would put on the table. It is all that the simulated machine is told."""
    notes: list[str] = field(default_factory=list)
    """Lines that `check` prints about the job."""
    warnings: list[str] = field(default_factory=list)

    @functools.cached_property
    def fingerprint(self) -> str:
        """A hash of what the scan is given. Ask only once the program is prepared."""
        digest = hashlib.sha256(json.dumps([self.data, self.setup], sort_keys=True).encode())
        for name, array in sorted(self.arrays.items()):
            digest.update(name.encode())
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()
