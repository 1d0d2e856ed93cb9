version: 1
title: Reference map for a rotary axis's drive and clamp. Not tried on hardware.
read_write: true
heartbeat: {address: 0x0100, watchdog_ms: 200}

# Angles run from 0 to 360, and the drive takes the shorter way to each target.
inputs:
  enabled: {address: 0, bit: 0}
  drive_fault: {address: 0, bit: 1}
  home_switch: {address: 0, bit: 2, doc: Closed for half a turn}
  low_limit: {address: 0, bit: 3}
  high_limit: {address: 0, bit: 4}
  count_lost: {address: 0, bit: 5, doc: The count has begun afresh; fault_reset clears this}
  clamped: {address: 0, bit: 6}
  feedback: {address: 1, type: int32, scale: 0.000001, unit: deg}

outputs:
  enable: {address: 0x0101, bit: 0}
  fault_reset: {address: 0x0101, bit: 1}
  release: {address: 0x0101, bit: 2, doc: Opens the clamp; a spring closes it}
  target: {address: 0x0102, type: int32, scale: 0.000001, unit: deg}
