"""Slides that jam or are pushed, on each kind of drive, with no controller to answer."""

from functools import cache
from pathlib import Path

import pytest

from softplc import load_machine
from softplc.sim.plant import Plant

DEVICES = {"x": "drives.x", "c": "table", "lift": "lift"}
machine = cache(load_machine)
LIFTED = Path(__file__).with_name("lifted.yaml")


class Axis:
    """A drive that is given its commands as a master's writes would give them."""

    def __init__(self, name, *overrides, enable=True):
        self.plant = Plant(machine(LIFTED, overrides), {})
        for device in self.plant.devices.values():
            device.apply = lambda dt: None
        self.name, self.drive = name, self.plant.models[f"axis.{name}"]
        self.start = self.drive.position
        self.give(enable=enable, release=True, speed=20.0)
        self.after(0.16)

    def give(self, **pins):
        for pin, value in pins.items():
            if tag := self.plant.tags.get(f"device.{DEVICES[self.name]}.{pin}"):
                tag.write(value)

    def go(self, target):
        self.give(target=target, move=True)
        self.after(0.002)
        self.give(move=False)

    def after(self, seconds):
        """How far the slide has moved, and the drive's count."""
        for _ in range(round(seconds / self.plant.period_s)):
            self.plant.step()
        return pytest.approx((self.drive.position - self.start, self.drive.feedback), abs=1e-4)


@pytest.mark.parametrize("name", DEVICES)
def test_a_jam_stops_the_slide_and_the_count_and_the_move_ends_once_it_is_free(name):
    axis = Axis(name)
    axis.go(3.0)
    stood = axis.after(0.02)
    assert 0 < stood.expected[0] < 2.5
    axis.plant.inject_now(f"jam:{name}+0.2")
    assert axis.after(0.2) == stood.expected
    assert axis.after(0.5) == (3, 3)


@pytest.mark.parametrize("name", DEVICES)
def test_an_enabled_drive_pulls_back_once_the_hand_lets_go(name):
    axis = Axis(name)
    axis.plant.inject_now(f"push:{name}=0.6+0.1")
    axis.plant.inject_now(f"push:{name}=-0.2@0.05")
    assert axis.after(0.05) == (0.6, 0.6)
    assert axis.after(0.05) == (0.4, 0.4)
    axis.after(0.5)
    assert axis.drive.position == pytest.approx(axis.start, abs=1e-4)


@pytest.mark.parametrize(("name", "count"), [("x", -0.6), ("c", 359.4), ("lift", -0.6)])
def test_a_disabled_axis_stays_where_it_is_pushed(name, count):
    axis = Axis(name, enable=False)
    axis.plant.inject_now(f"push:{name}=-0.6")
    assert axis.after(0.2) == (-0.6, count)


@pytest.mark.parametrize(
    ("name", "overrides", "count"),
    [("x", (), 0.6), ("x", ("plant.axis.x.incremental=true",), 0), ("lift", (), 0)],
)
def test_only_an_absolute_encoder_counts_a_push_without_power(name, overrides, count):
    axis = Axis(name, *overrides, enable=False)
    for fault in ("power_loss+0.1", f"push:{name}=0.6@0.05"):
        axis.plant.inject_now(fault)
    assert axis.after(0.2) == (0.6, count)


def test_a_scale_sees_all_of_a_push_and_the_motor_what_the_backlash_leaves():
    axis = Axis("x", "plant.axis.x.backlash=0.2", enable=False)
    axis.plant.inject_now("push:x=0.6")
    assert axis.after(0.01) == (0.6, 0.5)
    assert axis.drive.scale == pytest.approx(0.6)
    assert axis.drive.home_switch


def test_a_job_tells_which_faults_made_no_difference(job):
    idle = ["jam:u@0", "stuck:io.estop_ok=on@0", "noise:io.estop_ok=0@0", "bounce:io.estop_ok=5@0"]
    felt = ["jam:x@0+0.01", "push:y=0.001@0", "noise:generator.mean_voltage_v=1@0"]
    felt += ["stuck:drives.x.feedback@0+0.02"]
    result = job("G92X0Y0\nG01X0.4\nM02", faults=[*idle, *felt, "stuck:io@900"]).run_job(60)
    problems = [fault["problem"].partition(":")[0] for fault in result["faults"]]
    assert problems == ["had no effect"] * 4 + [""] * 4 + ["never fired"]
