version: 1
title: Reference map for a one-way wire machine's wire run, threader and water. Not tried on hardware.
read_write: true
heartbeat: {address: 0x0100, watchdog_ms: 200}

inputs:
  estop_ok: {address: 0, bit: 0}
  wire_ok: {address: 0, bit: 1}
  flow_ok: {address: 0, bit: 2}
  level_ok: {address: 0, bit: 3}
  wire_speed_m_s: {address: 1, type: int16, scale: 0.0001, unit: m/s}
  tension_n: {address: 2, type: int16, scale: 0.002, unit: N}
  spool_kg: {address: 3, type: uint32, scale: 0.000001, unit: kg}
  resistivity_ohm_cm: {address: 5, scale: 10, unit: ohm cm}

outputs:
  pump_on: {address: 0x0101, bit: 0}
  deioniser_on: {address: 0x0101, bit: 1}
  thread_lamp: {address: 0x0101, bit: 3}
  unthread_lamp: {address: 0x0101, bit: 4}
  cutter_on: {address: 0x0101, bit: 5}
  threader_on: {address: 0x0101, bit: 6}
  roller_speed_m_s: {address: 0x0102, scale: 0.0001, unit: m/s}
  brake: {address: 0x0103, scale: 0.01, unit: "%"}
