"""The pools and permits that every machine has. The supervisor reads them."""

from softplc.core.declarations import Permit, Pool

MAY_HOME = Permit("home", doc="While it is withheld, homing is refused")
MAY_START = Permit("start", doc="While it is withheld, a job can neither start nor resume")
HOMED = Permit("homed", doc="While it is withheld, the machine counts as not homed")
FRESH = Permit(
    "fresh",
    doc="Every device's data is up to date. While it is withheld, a running job stands and waits",
)
PROGRESS = Pool("progress", max, 0.0, unit="%", doc="Says how much of the job is done")
