version: 1
title: Two-axis fast-wire retrofit, with its four devices on one RS-485 line
extends: wire_fast

# The longest exchange takes 8 ms on the line. A scan carries one, so a round takes four scans.
scan: {period_ms: 9}

# On a real machine, put the adapter's path (such as /dev/ttyUSB0) in each `serial`. For a gateway,
# set `serial: null` and give `host` and `port`. `softplc plant` makes the path below.
devices:
  drives: null
  x:
    profile: reference_drive
    channels: [axis]
    serial: /tmp/softplc-wire-rtu
    baud: 115200
    unit: 1
    timeout_ms: 400
    watchdog_ms: 500
  y:
    profile: reference_drive
    channels: [axis]
    serial: /tmp/softplc-wire-rtu
    baud: 115200
    unit: 2
    timeout_ms: 400
    watchdog_ms: 500
  generator:
    host: null
    port: null
    serial: /tmp/softplc-wire-rtu
    baud: 115200
    unit: 3
    timeout_ms: 400
    watchdog_ms: 500
  io:
    host: null
    port: null
    serial: /tmp/softplc-wire-rtu
    baud: 115200
    unit: 4
    timeout_ms: 400
    watchdog_ms: 500

blocks:
  # The servo divides its gain by 18 for this bus, which would leave thin stock at a crawl.
  servo: {gain_mm_s: 2.5}
  # Positions come back two rounds late, which at these speeds is within the following error.
  axis.x: {device: x.axis, max_speed: 3, home_speed: 2, latch_speed: 0.03}
  axis.y: {device: y.axis, max_speed: 3, home_speed: 2, latch_speed: 0.03}
  axis.u: null
  axis.v: null

plant:
  axis.x: {device: x.axis}
  axis.y: {device: y.axis}
  axis.u: null
  axis.v: null
