version: 1
title: An example map for an electrode changer. Not tried on hardware.
read_write: true
heartbeat: {address: 0x0100, watchdog_ms: 200}
inputs:
  clamped: {address: 0, bit: 0}
  at_pocket: {address: 1}
outputs:
  unclamp: {address: 0x0101, bit: 0}
  pocket: {address: 0x0102}
