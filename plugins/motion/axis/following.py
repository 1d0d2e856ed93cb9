"""The following error's limit, which grows and shrinks with the speed."""

from __future__ import annotations

from math import exp

from softplc import Alarm, Machine, Setting, Variable

from .drive import Driven

SLOWEST_LAG_S = 0.1
"""The servo's lag is taken to be this until homing has measured it."""
LAG_MARGIN = 1.3
RINGING_SHARE, RINGING_S = 0.4, 0.04
"""After a sudden stop the slide rings, by this share of its lag and with this time constant."""


class Following(Driven):
    """A drive may be behind by what it was sent in the last `lag_s`, and by the tolerance."""

    max_following_error = Setting(
        float, 0.5, unit="mm", low=0, doc="From command to position, at any speed"
    )
    lagging = Alarm(
        "Following error too large",
        remedy="Check for a collision, a stiff slide or a dead encoder; then reset and home",
    )

    lag_s = Variable(SLOWEST_LAG_S)
    """From a target to the count that shows it, through the bus and the servo."""
    lag_sums: Variable[list[float]] = Variable([0.0, 0.0])
    """Of error x speed and of speed squared. Their ratio is the lag that fits best."""
    owed = Variable(0.0)
    """Travel of the target that the count need not show yet."""
    ringing = Variable(0.0)

    ringing_left: float

    def setup(self, machine: Machine) -> None:
        super().setup(machine)
        self.ringing_left = exp(-self.poll_s / RINGING_S)

    def _forget_lag(self) -> None:
        self.lag_s, self.lag_sums = SLOWEST_LAG_S + 2 * self.poll_s, [0.0, 0.0]

    def _measure_lag(self) -> None:
        product, square = self.lag_sums
        error = self.command + self.zero + self.offset - self.count
        self.lag_sums = [product + error * self.speed, square + self.speed * self.speed]

    def _adopt_lag(self) -> None:
        product, square = self.lag_sums
        if square:
            self.lag_s = max(product / square, self.poll_s)

    def _check_following(self, error: float) -> None:
        """Once for each sample, so that what is owed does not fade while a reply is late."""
        owed = self.owed
        if owed > 1e-6 or self.ringing > 1e-6:
            self.ringing = max(self.ringing * self.ringing_left, owed * RINGING_SHARE)
            self.owed = owed / (1 + self.poll_s / (LAG_MARGIN * self.lag_s))
        if abs(error) > self.tolerance + owed and abs(error) > self.tolerance + self.ringing:
            self._fall_behind(error)

    def _fall_behind(self, error: float) -> None:
        """A jammed slide and a dead encoder look alike, so the count is no longer believed."""
        self.lagging.trip(f"{self.letter.upper()} is {error:.3f} {self.unit} out")
        self._distrust_count()
