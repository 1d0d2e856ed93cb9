"""The simulated hardware. It knows only its registers and where the slides truly are."""

import math
from typing import Any

import softplc as plc

ROOM_C = 20.0
NEW_LAYER_MM = 0.05
"""What is laid this far above or below the last layer starts another."""
DOT_MM = 0.2
"""The spacing of the places that are kept for the picture."""


class HotEnd(plc.PlantModel):
    """A heated nozzle. Below its melting point the filament does not move, and the drive slips."""

    power = plc.Input(float, unit="%")
    filament_mm_s = plc.Input(float, unit="mm/s")
    powered = plc.Input(bool, source="safety.estop_ok", default=True)
    sensor_c = plc.Output(float, unit="degC", io=True)
    nozzle_c = plc.Output(float, unit="degC", doc="The true temperature")
    melt_mm3_s = plc.Output(float, unit="mm3/s", doc="What leaves the nozzle")

    heater_w = plc.Setting(float, 40.0, unit="W", low=0)
    capacity_j_k = plc.Setting(float, 2.0, unit="J/K", low=0.1)
    loss_w_k = plc.Setting(float, 0.08, unit="W/K", low=0)
    sensor_lag_s = plc.Setting(float, 0.4, unit="s", low=0.05)
    melts_c = plc.Setting(float, 160.0, unit="degC")
    filament_mm = plc.Setting(float, 1.75, unit="mm", low=0.1, doc="Its diameter")
    broken = plc.Fault("heater_open", "The heater's element is broken")

    def setup(self) -> None:
        self.nozzle_c = self.sensor_c = ROOM_C

    def scan(self, dt: float) -> None:
        heat_w = self.heater_w * self.power / 100 if self.powered and not self.broken else 0.0
        self.nozzle_c += (
            (heat_w - self.loss_w_k * (self.nozzle_c - ROOM_C)) * dt / self.capacity_j_k
        )
        self.sensor_c += (self.nozzle_c - self.sensor_c) * dt / self.sensor_lag_s
        flows = self.powered and self.bench.stock and self.nozzle_c >= self.melts_c
        self.melt_mm3_s = max(self.filament_mm_s, 0) * math.pi * self.filament_mm**2 / 4 * flows
        if self.power:
            self.bench.begin()

    def trace(self) -> dict[str, float]:
        return {"nozzle_c": self.nozzle_c, "melt_mm3_s": self.melt_mm3_s}


class Bed(plc.PlantModel):
    """Collects the melt where the nozzle is, and measures it. Its top is at Z0."""

    x = plc.Input(float, unit="mm", source="axis.x.work")
    y = plc.Input(float, unit="mm", source="axis.y.work")
    z = plc.Input(float, unit="mm", source="axis.z.work")
    melt_mm3_s = plc.Input(float, unit="mm3/s", source="hot_end.melt_mm3_s")

    layers: plc.Variable[list[dict[str, float]]] = plc.Variable([])
    last_place = plc.Variable([0.0, 0.0])
    bounds: plc.Variable[list[float]] = plc.Variable([])
    """The least X and Y of the bead's centre line, then the greatest."""
    dots: plc.Variable[list[list[float]]] = plc.Variable([])
    """X, Y and Z of places along the bead."""

    def restock(self) -> None:
        self.layers, self.bounds, self.dots = [], [], []

    def scan(self, dt: float) -> None:
        x, y = self.x, self.y
        if volume_mm3 := self.melt_mm3_s * dt:
            if not self.layers or abs(self.z - self.layers[-1]["top_mm"]) > NEW_LAYER_MM:
                self.layers = [*self.layers, {"top_mm": self.z, "volume_mm3": 0.0, "bead_mm": 0.0}]
            layer = dict(self.layers[-1])
            layer["volume_mm3"] += volume_mm3
            layer["top_mm"] += (self.z - layer["top_mm"]) * volume_mm3 / layer["volume_mm3"]
            layer["bead_mm"] += math.dist((x, y), self.last_place)
            self.layers = [*self.layers[:-1], layer]
            left, front, right, back = self.bounds or (x, y, x, y)
            self.bounds = [min(left, x), min(front, y), max(right, x), max(back, y)]
            if not self.dots or math.dist((x, y, self.z), self.dots[-1]) >= DOT_MM:
                self.dots = [*self.dots, [x, y, self.z]]
        self.last_place = [x, y]

    def summary(self) -> dict[str, Any]:
        left, front, right, back = self.bounds or (0.0,) * 4
        figures = {
            "height_mm": max((layer["top_mm"] for layer in self.layers), default=0.0),
            "width_mm": right - left,
            "depth_mm": back - front,
            "bead_mm": sum(layer["bead_mm"] for layer in self.layers),
            "volume_mm3": sum(layer["volume_mm3"] for layer in self.layers),
        }
        return {"layers": len(self.layers)} | {k: round(v, 4) for k, v in figures.items()}

    def draw(self, axes: Any) -> None:
        """The bead in an oblique view: Y runs to the right and upward, at half its length."""
        if not self.dots:
            return
        slant = 0.5 * math.cos(math.radians(45))
        across = [x + slant * y for x, y, _ in self.dots]
        up = [z + slant * y for _, y, z in self.dots]
        bead = axes.scatter(across, up, c=[z for _, _, z in self.dots], s=40)
        axes.figure.colorbar(bead, label="Z, mm", shrink=0.6)
        axes.set(aspect="equal", xlabel="X at Y0, mm", ylabel="Z at Y0, mm")
