version: 1
extends: sinker
title: CNC die sinker, X Y Z C, which orbits by interpolation
plugins: [rotary_c]

# On a real machine, put each device's address and port (usually 502) here.
devices:
  drives: {port: 15080, channels: [x, y, z]}
  generator: {port: 15081}
  io: {profile: sinker_io, port: 15082}
  spindle: {profile: reference_rotary, host: 127.0.0.1, port: 15083}

blocks:
  head: null
  # Only C is on a device of its own, and it never turns in a burn.
  path: {contour_tolerance_mm: 0.05}
  orbit: {shapes: [circle, square, vector, hemisphere]}
  axis.x: {type: axis, device: drives.x, travel: [-200, 200], max_speed: 20, acceleration: 200}
  axis.y: {type: axis, device: drives.y, travel: [-150, 150], max_speed: 20, acceleration: 200}
  axis.c: {type: rotary_axis, device: spindle, carries: tool}

plant:
  head: null
  axis.x: {type: drive, device: drives.x, limits: [-202, 202]}
  axis.y: {type: drive, device: drives.y, limits: [-152, 152]}
  axis.c: {type: rotary_drive, device: spindle}
  stock: {wire: null}
