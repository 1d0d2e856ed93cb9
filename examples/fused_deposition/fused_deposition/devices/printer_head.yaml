version: 1
title: An example map for a heated nozzle and its extruder. Not tried on hardware.
read_write: true
heartbeat: {address: 0x0100, watchdog_ms: 200}
inputs:
  estop_ok: {address: 0, bit: 0}
  sensor_c: {address: 1, type: int16, scale: 0.1, unit: degC}
outputs:
  power: {address: 0x0101, scale: 0.1, unit: "%"}
  filament_mm_s: {address: 0x0102, type: int32, scale: 0.0001, unit: mm/s}
