"""The ordinary noise of healthy sensors, on every input at once."""

BOUNCE_MS = 5
WRONG_SHARE = {"contact": 0.002} | dict.fromkeys(
    (
        *("estop_ok", "wire_ok", "flow_ok", "level_ok", "filter_ok", "no_fire", "clamped"),
        *("tank_full", "tank_empty", "drum_start", "drum_end", "positive_closed"),
        *("negative_closed", "home_switch", "low_limit", "high_limit"),
    ),
    0.02,
)
SIGMA = {
    "mean_voltage_v": 2.0,
    "mean_current_a": 0.05,
    "temperature_c": 0.5,
    "pressure_kpa": 5.0,
    "tension_n": 0.2,
    "spool_kg": 0.001,
    "resistivity_ohm_cm": 100.0,
    **dict.fromkeys(("feedback", "scale", "eccentricity_mm", "rotation_deg"), 0.0005),
}
SHARE_OF_SPEED = 0.02
MADE_BY_FIRMWARE = {
    *("enabled", "drive_fault", "count_lost", "active", "generator_fault"),
    *(f"{kind}_count" for kind in ("open", "spark", "transitional", "arc", "short")),
}


def inputs_of(machine):
    """Every input of every device, by the name that a fault gives it."""
    return {
        f"{device.name}.{name}": point
        for device in machine.devices.values()
        for name, point in device.inputs.items()
    }


def add_ordinary_noise(plant):
    models = plant.models
    for name in inputs_of(plant.machine):
        kind = name.rpartition(".")[2]
        if kind in WRONG_SHARE:
            plant.set_fault(f"noise:{name}={WRONG_SHARE[kind]}")
            plant.set_fault(f"bounce:{name}={BOUNCE_MS}")
        elif kind in SIGMA:
            plant.set_fault(f"noise:{name}={SIGMA[kind]}")
        elif kind == "wire_speed_m_s":
            usual = models["drum"].speed_m_s if "drum" in models else models["spool"].cooling_m_s
            plant.set_fault(f"noise:{name}={SHARE_OF_SPEED * usual:g}")
        elif kind not in MADE_BY_FIRMWARE:
            raise KeyError(f"{name} has no ordinary noise; add it to campaign/noise.py")
