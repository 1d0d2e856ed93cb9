version: 1
title: WAGO 750 Modbus TCP coupler, without its modules. Not tried on hardware.
# Extend it with the modules' points: digital inputs are `discrete` and digital outputs `coil`,
# each counted from 0 along the rail; analogue ones are `input` and `holding`.
# Set the coupler's watchdog to 200 ms. Its outputs come back by themselves when traffic does, so
# the controller reads the watchdog's status and latches the fault.
heartbeat:
  address: 0x1003
  watchdog_ms: 200
  time: {address: 0x1000, scale: 100, unit: ms, doc: The coupler's watchdog time}
  expired: {address: 0x1006, when_true: 2, doc: The coupler's watchdog has run out}
  restart: {address: 0x1007, value: 1}
