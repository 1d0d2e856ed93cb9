# A machine with each kind of drive: linear, rotary, and one that runs whole moves.
version: 1
extends: wire_5axis
devices:
  lift: {profile: leadshine_cs2rs, serial: /nowhere/tty, baud: 115200, timeout_ms: 1000}
blocks:
  axis.lift: {type: move_axis, device: lift, travel: [-5, 50], max_speed: 5}
plant:
  axis.lift: {type: move_drive, device: lift}
