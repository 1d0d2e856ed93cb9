version: 1
title: Reference map for a fast-wire machine's switches, lamps, pump and drum. Not tried on hardware.
read_write: true
heartbeat: {address: 0x0100, watchdog_ms: 200}

inputs:
  estop_ok: {address: 0, bit: 0}
  wire_ok: {address: 0, bit: 1}
  flow_ok: {address: 0, bit: 2}
  level_ok: {address: 0, bit: 3}
  drum_start: {address: 0, bit: 4}
  drum_end: {address: 0, bit: 5}
  wire_speed_m_s: {address: 1, type: int16, scale: 0.01, unit: m/s}

outputs:
  pump_on: {address: 0x0101, bit: 0}
  drum_on: {address: 0x0101, bit: 1}
  drum_reverse: {address: 0x0101, bit: 2}
  thread_lamp: {address: 0x0101, bit: 3}
  unthread_lamp: {address: 0x0101, bit: 4}
