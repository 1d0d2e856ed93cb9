"""Program readers and writers: text in, toolpath out. Other plugins may use what is exported."""

from .extensions import Call, Code, Cycle, Format, Word
from .geometry.transform import Transform
from .job import Job
from .settings import Programs

__all__ = ["Call", "Code", "Cycle", "Format", "Job", "Programs", "Transform", "Word"]
