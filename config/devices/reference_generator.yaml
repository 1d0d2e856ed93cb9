version: 1
title: Reference map for a pulse generator. Not tried on hardware.
read_write: true
heartbeat: {address: 0x0100, watchdog_ms: 200}

inputs:
  active: {address: 0, bit: 0, doc: The output is on}
  generator_fault: {address: 0, bit: 1}
  contact: {address: 0, bit: 2, doc: Tool and workpiece touch}
  mean_voltage_v: {address: 1, scale: 0.01, unit: V, doc: Over the last cycle}
  mean_current_a: {address: 2, scale: 0.01, unit: A, doc: Over the last cycle}
  # These run freely and wrap.
  open_count: {address: 3}
  spark_count: {address: 4}
  transitional_count: {address: 5}
  arc_count: {address: 6}
  short_count: {address: 7}

outputs:
  on: {address: 0x0101, bit: 0}
  grouped: {address: 0x0101, bit: 1}
  on_time_us: {address: 0x0102, scale: 0.1, unit: us}
  off_time_us: {address: 0x0103, scale: 0.1, unit: us}
  current_a: {address: 0x0104, scale: 0.01, unit: A, doc: Peak current}
  open_voltage_v: {address: 0x0105, scale: 1, unit: V}
  servo_level: {address: 0x0106, scale: 1}

# What a technology table's codes mean. This mapping is assumed: the tables' source gives no units.
codes:
  ON: {point: on_time_us, scale: 3}
  OFF: {point: off_time_us, scale: 6}
  IP: {point: current_a, scale: 5}
  SV: {point: servo_level}
  GP: {point: grouped}
  V: {point: open_voltage_v, scale: -20, offset: 100}
