version: 1
title: Reference map for a sinker's tank, flushing and polarity contactor. Not tried on hardware.
read_write: true
heartbeat: {address: 0x0100, watchdog_ms: 200}

# Every safety input is true while all is well, so that a broken lead stops the machine.
inputs:
  estop_ok: {address: 0, bit: 0}
  flow_ok: {address: 0, bit: 1}
  level_ok: {address: 0, bit: 2, doc: In the reservoir}
  tank_full: {address: 0, bit: 3}
  tank_empty: {address: 0, bit: 4}
  no_fire: {address: 0, bit: 5}
  filter_ok: {address: 0, bit: 6}
  positive_closed: {address: 0, bit: 7, doc: The workpiece is on the positive terminal}
  negative_closed: {address: 0, bit: 8}
  temperature_c: {address: 1, type: int16, scale: 0.1, unit: degC}
  pressure_kpa: {address: 2, scale: 0.1, unit: kPa}

outputs:
  pump_on: {address: 0x0101, bit: 0}
  fill_valve: {address: 0x0101, bit: 1}
  drain_valve: {address: 0x0101, bit: 2}
  jet_valve: {address: 0x0101, bit: 3}
  pressure_valve: {address: 0x0101, bit: 4}
  suction_valve: {address: 0x0101, bit: 5}
  select_positive: {address: 0x0101, bit: 6, doc: One coil of a latching contactor}
  select_negative: {address: 0x0101, bit: 7, doc: The other}
  pump_percent: {address: 0x0102, scale: 0.1, unit: "%"}
