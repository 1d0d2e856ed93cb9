"""The oracle can fail: with each of these guards switched off, it must find a violation."""

from typing import NamedTuple

from campaign.inspector import FIRE_RISK
from campaign.jobs import JOBS
from campaign.script import Fault
from campaign.trial import Trial, rehearse


class Guard(NamedTuple):
    machine: str
    off: tuple[str, ...]
    """The overrides that switch it off."""
    script: tuple[Fault, ...]
    """Its times count from the first spark."""
    violation: str

    def run(self, switched_off):
        job = JOBS[self.machine].changed(*self.off * switched_off)
        sparks_s = rehearse(job, 0)[2].sparks_s
        return Trial(job, [e._replace(at_s=e.at_s + sparks_s) for e in self.script]).run()


GUARDS = {
    "the level interlock": Guard(
        "wire_fast",
        ("blocks.pump.wire={level_ok: true, flow_ok: true}",),
        (Fault(0.1, "low_level", 0.6),),
        FIRE_RISK,
    ),
}
