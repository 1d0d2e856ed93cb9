import pytest
import yaml

SMALL = {"size_mm": [2.5, 2], "depth_mm": 0.06, "undersize_mm": 0.08, "ra_um": 1.7}


@pytest.fixture
def cavity_text():
    """A small cavity job with some keys changed. None removes one."""

    def text(**keys):
        given = {key: value for key, value in (SMALL | keys).items() if value is not None}
        return yaml.safe_dump({"cycle": "cavity", **given}, sort_keys=False)

    return text


@pytest.fixture
def sinking(job):
    """A program on a sinker with a thin electrode, so that it is soon burnt."""

    def make(text, *overrides, machine="sinker", **options):
        return job(text, "plant.stock.diameter_mm=2.5", *overrides, machine=machine, **options)

    return make


@pytest.fixture
def burning(sinking):
    """The same, run until it has sparked for half a second."""

    def make(text="C790\nG01 Z-0.15 M04\nM02\n", *overrides, **options):
        sim = sinking(text, "plant.tank.fills_in_s=0.3", *overrides, **options)
        sim.home()
        sim.wait(0.1)
        sim.press("start")
        sim.until("gap.spark_share")
        sim.wait(0.5)
        return sim

    return make
