"""Program readers and writers: text in, toolpath out. Other plugins may use what is exported."""

from .extensions import Call, Code, Cycle, Format, Word
from .job import Job
from .settings import Programs
from .transform import Transform

__all__ = ["Call", "Code", "Cycle", "Format", "Job", "Programs", "Transform", "Word"]
