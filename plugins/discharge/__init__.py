"""What die sinking and wire cutting share. Other plugins may use what is exported here."""

from .servo import GapServo
from .technology import Condition, Technology, conditions_of

__all__ = ["Condition", "GapServo", "Technology", "conditions_of"]
