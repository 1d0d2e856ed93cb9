version: 1
title: Reference map for a cyclic drive of up to six axes. Not tried on hardware.
read_write: true
heartbeat: {address: 0x0100, watchdog_ms: 200}

channels:
  count: 6
  input_stride: 3
  output_stride: 3
  inputs:
    enabled: {address: 0, bit: 0}
    drive_fault: {address: 0, bit: 1}
    home_switch: {address: 0, bit: 2}
    low_limit: {address: 0, bit: 3}
    high_limit: {address: 0, bit: 4}
    count_lost: {address: 0, bit: 5, doc: The count has begun afresh; fault_reset clears this}
    feedback: {address: 1, type: int32, scale: 0.0001, unit: mm}
  outputs:
    enable: {address: 0x0101, bit: 0}
    fault_reset: {address: 0x0101, bit: 1}
    target: {address: 0x0102, type: int32, scale: 0.0001, unit: mm}
