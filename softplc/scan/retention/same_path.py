"""Whether two programs with different fingerprints still mean the same path."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from softplc.core.program import PARTS, Program

TOLERANCE = 1e-9
"""Arithmetic in another order may differ by this much."""
_ROWS_AT_ONCE = 2**16


def differences(then: Program, now: Program, keys: Collection[str], may_add: bool) -> list[str]:
    """Those of `keys` that differ. With `may_add`, `now` may have new keys at any depth."""
    found = set()
    for part in PARTS:
        old, new = getattr(then, part), getattr(now, part)
        for key in (old.keys() | new.keys()) & set(keys):
            if key not in old or key not in new:
                same = may_add and key in new
            elif part != "arrays":
                same = key in now.indexes.values() or _same_value(old[key], new[key], may_add)
            elif key in now.indexes:
                same = _same_entries(then, now, key, may_add)
                key = now.indexes[key]
            else:
                same = _same_array(old[key], new[key])
            if not same:
                found.add(key)
    return sorted(found)


def _same_array(old: Any, new: Any) -> bool:
    if old.shape != new.shape:
        return False
    if not (old.ndim and {old.dtype.kind, new.dtype.kind} == {"f"}):
        return bool(np.array_equal(old, new))
    chunks = (slice(at, at + _ROWS_AT_ONCE) for at in range(0, len(old), _ROWS_AT_ONCE))
    return all(np.allclose(old[c], new[c], 0, TOLERANCE, equal_nan=True) for c in chunks)


def _same_entries(then: Program, now: Program, key: str, may_add: bool) -> bool:
    """A new word can split one entry in two, and so renumber all that follow."""
    old, new = then.data.get(now.indexes[key]), now.data[now.indexes[key]]
    if not isinstance(old, list) or then.arrays[key].shape != now.arrays[key].shape:
        return False
    pairs = np.unique(then.arrays[key].astype(np.int64) * len(new) + now.arrays[key])
    places = (divmod(pair, len(new)) for pair in pairs.tolist())
    return all(a < len(old) and _same_value(old[a], new[b], may_add) for a, b in places)


def _same_value(old: Any, new: Any, may_add: bool) -> bool:
    if isinstance(old, dict) and isinstance(new, dict):
        keys_fit = old.keys() <= new.keys() if may_add else old.keys() == new.keys()
        return keys_fit and all(_same_value(old[key], new[key], may_add) for key in old)
    if isinstance(old, list | tuple) and isinstance(new, list | tuple):
        pairs = zip(old, new, strict=False)
        return len(old) == len(new) and all(_same_value(a, b, may_add) for a, b in pairs)
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=0, abs_tol=TOLERANCE) or repr(old) == repr(new)
    return bool(old == new)
