"""The two guides, and the straight line that the wire takes between them."""

from __future__ import annotations

from math import hypot
from typing import Any, Literal

from softplc import Input, Output, PlantModel, Setting


class Guides(PlantModel):
    """Simulates the guides, and gives the place and the lean of the wire in the stock.

    Finds the points at which the wire leaves the guides, and joins them.
    """

    x = Input(float, unit="mm", source="axis.x.work")
    y = Input(float, unit="mm", source="axis.y.work")
    z = Input(float, unit="mm", source="axis.z.position", default=0.0)
    u = Input(float, unit="mm", source="axis.u.position", default=0.0)
    v = Input(float, unit="mm", source="axis.v.position", default=0.0)

    bottom_x = Output(
        float, unit="mm", doc="X of the line between the guides, on the stock's bottom face"
    )
    bottom_y = Output(
        float, unit="mm", doc="Y of the line between the guides, on the stock's bottom face"
    )
    top_x = Output(float, unit="mm", doc="X of that line on the top face")
    top_y = Output(float, unit="mm", doc="Y of that line on the top face")
    slope_x = Output(float, doc="Millimetres along X for each one up")
    slope_y = Output(float, doc="Millimetres along Y for each one up")
    below_mm = Output(float, unit="mm", doc="From the lower guide to the stock")
    thickness_mm = Output(float, unit="mm", doc="The stock's thickness")
    span_mm = Output(float, unit="mm", doc="From guide to guide")

    kind: Setting[str] = Setting(Literal["dies", "pulleys", "swivelling"], "dies", doc="Of guide")
    pulley_radius_mm = Setting(float, 0.0, unit="mm", doc="Their centres are this far toward -Y")
    lower_mm = Setting(float, 60.0, unit="mm", low=0, doc="Below the stock, unless set up anew")
    upper_mm = Setting(float, 140.0, unit="mm", low=0.1, doc="Above its bottom face, at Z 0")
    stock_mm = Setting(float, 10.0, unit="mm", low=0.001, doc="Thickness, unless the set-up has it")
    out_of_square_mm = Setting(
        tuple[float, float] | None, None, unit="mm", doc="The upper guide's offset at U 0, V 0"
    )

    height_mm: float
    askew_mm: tuple[float, float]

    def setup(self) -> None:
        self.restock()

    def restock(self) -> None:
        setup = self.bench.setup
        self.thickness_mm = setup.get("thickness_mm", self.stock_mm)
        self.below_mm = setup.get("lower_guide_mm", self.lower_mm)
        above_mm = max(setup.get("upper_guide_mm", self.upper_mm), self.thickness_mm)
        self.height_mm = self.below_mm + above_mm
        self.askew_mm = self.out_of_square_mm or setup.get("out_of_square_mm", (0.0, 0.0))

    def scan(self, dt: float) -> None:
        # Both pulleys are on one side, so the wire is parallel to the line between their centres.
        u, v = self.u + self.askew_mm[0], self.v + self.askew_mm[1]
        self.span_mm = rise = max(self.height_mm + self.z, 0.1)
        x, y, z = self.x, self.y, 0.0
        if self.kind != "dies":
            # The spoke to the tangent point lies in the pulley's plane, square to the wire.
            swing = u if self.kind == "swivelling" else 0.0
            upward = hypot(swing, rise)
            scale = self.pulley_radius_mm / hypot(upward, v)
            x -= scale * v * swing / upward
            y += scale * upward - self.pulley_radius_mm
            z -= scale * v * rise / upward
        self.slope_x = slope_x = u / rise
        self.slope_y = slope_y = v / rise
        self.bottom_x = x = x + slope_x * (self.below_mm - z)
        self.bottom_y = y = y + slope_y * (self.below_mm - z)
        self.top_x, self.top_y = x + slope_x * self.thickness_mm, y + slope_y * self.thickness_mm

    def trace(self) -> dict[str, Any]:
        return {
            "bottom_x": self.bottom_x,
            "bottom_y": self.bottom_y,
            "top_x": self.top_x,
            "top_y": self.top_y,
        }
