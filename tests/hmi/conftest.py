import pytest
from hmi.controllers import Panel, oven_machine, register_map, running, until

PINS = """
hmi:
  modbus:
    pins:
      oven.setpoint: {address: 62000}
      oven.batches: {address: 62002}
      oven.rings: {table: holding, address: 62004, type: uint16}
      oven.ticks: {address: 62000}
      oven.minus_ticks: {address: 62100}
      oven.door_open: {address: 62001}
      oven.ring: {address: 62002}
      oven.too_hot: {address: 62004}
"""


@pytest.fixture(scope="session")
def _oven(tmp_path_factory):
    folder = tmp_path_factory.mktemp("oven")
    description, env = oven_machine(folder, PINS)
    with running(folder, description, "--state", folder / "state", env=env) as controller:
        controller.rows, controller.state = register_map(description, env=env), folder / "state"
        yield controller


@pytest.fixture
def oven(_oven):
    """One controller for many tests, put back to rest for each."""
    _oven.write({"oven.batches": 1, "oven.setpoint": 20, "cmd.stop": True})
    _oven.write({"oven.door_open": False, "oven.too_hot": False})
    until(lambda: not (_oven.write({"cmd.reset": True}) or _oven["plc.fault"]))
    until(lambda: not (_oven["hmi.loading"] or _oven["plc.resetting"]))
    return _oven


@pytest.fixture
def panel(oven):
    with oven.connect() as connection:
        yield Panel(connection, oven.rows)
