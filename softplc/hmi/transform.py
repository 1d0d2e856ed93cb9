"""The tags that turn, mirror and scale the loaded program, as the options of a load."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from softplc.hmi.service_tags import ServiceTags
from softplc.machine.clashes import is_shipped
from softplc.machine.machine import Machine

_MIRRORS = (None, "x", "y")
TRANSFORMS = {"rotate": 0.0, "mirror": None, "scale": 1.0}
"""Each program option, with the value that changes nothing."""


def is_built_in(machine: Machine, option: str) -> bool:
    """Another plugin's option of the same name may mean anything, and is left to that plugin."""
    return is_shipped(machine.plugins, machine.plugin_of_flag(option))


def with_transform(options: Mapping[str, Any], own: ServiceTags) -> dict[str, Any]:
    """The tags replace an earlier transform, and do not add to it."""
    asked = {"rotate": own.rotate_deg, "mirror": _MIRRORS[own.mirror], "scale": own.scale}
    kept = {key: value for key, value in options.items() if key not in TRANSFORMS}
    return kept | {key: value for key, value in asked.items() if value != TRANSFORMS[key]}


def show_transform(options: Mapping[str, Any], own: ServiceTags) -> None:
    """Sets the tags to what a program was loaded with."""
    axis = options.get("mirror")
    own.choose("rotate_deg", options.get("rotate") or 0.0)
    own.choose("mirror", _MIRRORS.index(axis) if axis in _MIRRORS else 0)
    own.choose("scale", options.get("scale") or 1.0)
    changes = (
        f"mirrored in {str(axis).upper()}" * bool(own.mirror),
        f"scaled by {own.scale:g}" * (own.scale != 1),
        f"turned by {own.rotate_deg:g} degrees" * bool(own.rotate_deg),
    )
    own.transformed = f"The job is {', '.join(filter(None, changes))}" * any(changes)
