"""How far the sparks bow the wire back from its guides."""

from __future__ import annotations

import math

from softplc import Block, Input, Machine, Output, Parameter, Setting

from .run import wire_diameter_mm

SMOOTHING_S = 0.05


class WireLag(Block):
    """Estimates how far the wire trails behind its guides, for corner control.

    At mid-span, d = q L^2 / (8 (E I / L^2 + T)), with I = pi D^4 / 64 (Huang and Lou, 2012).
    """

    period_ms = 20.0

    current_a = Input(float, unit="A", source="gap.current_a")
    span_mm = Input(float, unit="mm", source="kinematics.span_mm", delayed=True)
    tension_n = Input(
        float,
        unit="N",
        source="tension.measured_n",
        default=10.0,
        doc="The wire's tension; wire a constant if it is fixed",
    )

    load_n_m_a = Parameter(
        0.005, unit="N/m/A", low=0, high=100, retain=True, doc="q for each ampere of mean current"
    )
    modulus_gpa = Setting(float, 320.0, unit="GPa", low=1, high=1000, doc="E; molybdenum's")

    lag_um = Output(float, unit="um", doc="The wire's estimated lag behind its guides")

    stiffness_n_m2: float

    def setup(self, machine: Machine) -> None:
        diameter_m = wire_diameter_mm(machine, self) / 1000
        self.stiffness_n_m2 = self.modulus_gpa * 1e9 * math.pi * diameter_m**4 / 64

    def scan(self, dt: float) -> None:
        span_m2, load_n_m = max(self.span_mm / 1000, 1e-3) ** 2, self.load_n_m_a * self.current_a
        lag_m = load_n_m * span_m2 / (8 * (self.stiffness_n_m2 / span_m2 + max(self.tension_n, 1)))
        self.lag_um += (lag_m * 1e6 - self.lag_um) * min(1.0, dt / SMOOTHING_S)
