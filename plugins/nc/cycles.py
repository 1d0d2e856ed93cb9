"""YAML jobs, which name a cycle."""

from __future__ import annotations

import re

from softplc import InputError, Origin, Section, parse_yaml, suggest, validate

from ..motion import Toolpath
from .extensions import Cycle
from .job import Job

JOB_VERSION = 1
_KEY = re.compile(r"""(?:^[ \t]*|[{,]\s*)["']?cycle["']?[ \t]*:|^version:[ \t]*\d+[ \t]*$""", re.M)


def recognises(text: str) -> bool:
    return bool(_KEY.search(text[:65_536]))


def read(text: str, job: Job) -> Toolpath:
    from .drawing.cycle import DRAWING
    from .finding.jobs import cycles_for
    from .paired import PAIRED

    document = parse_yaml(text, job.file)
    built_in = (*cycles_for(job), *((DRAWING, PAIRED) if job.has_wire else ()))
    cycles = {cycle.name: cycle for cycle in (*built_in, *job.machine.extensions(Cycle))}
    if not isinstance(document, Section) or "cycle" not in document:
        raise InputError(
            Origin(job.file), f"a YAML job names its cycle; add 'cycle:' and {suggest('', cycles)}"
        )
    version = document.get("version", JOB_VERSION)
    if str(version) not in (f"{JOB_VERSION}", f"{JOB_VERSION}.0"):
        raise InputError(
            document.locate("version"),
            f"job version {version!r} is unknown; this release reads {JOB_VERSION}",
        )
    if (name := str(document["cycle"])) not in cycles:
        raise InputError(
            document.locate("cycle"), f"this machine has no cycle '{name}'; {suggest(name, cycles)}"
        )
    job.document = document
    keys = validate(cycles[name].schema, document.without(("cycle", "version")))
    return cycles[name].build(keys, job)
