version: 1
title: Fused deposition, X Y Z, with one heated nozzle
plugins: [fused_deposition]

scan: {period_ms: 2}
programs: {dialect: rs274}

# On a real machine, put each device's address and port (usually 502) here.
devices:
  drives: {profile: reference_drive, host: 127.0.0.1, port: 15090, channels: [x, y, z]}
  head: {profile: printer_head, host: 127.0.0.1, port: 15091}

blocks:
  estop: {type: emergency_stop, device: head}
  heater: {type: heater, device: head}
  feed: {type: programmed_feed}
  path: {type: follower, rapid_mm_s: 40, wire: {feed_mm_s: feed.feed_mm_s}}
  extruder: {type: extruder, device: head}
  kinematics: {type: cartesian}
  axis.x: {type: axis, device: drives.x, travel: [-100, 100], max_speed: 40, acceleration: 400}
  axis.y: {type: axis, device: drives.y, travel: [-100, 100], max_speed: 40, acceleration: 400}
  axis.z: {type: axis, device: drives.z, travel: [-0.5, 100], max_speed: 5, acceleration: 50}

# The simulated machine. The controller reads none of this.
plant:
  safety: {type: safety_circuit, device: head}
  axis.x: {type: drive, device: drives.x, limits: [-102, 102]}
  axis.y: {type: drive, device: drives.y, limits: [-102, 102]}
  axis.z: {type: drive, device: drives.z, limits: [-2.5, 102]}
  hot_end: {type: hot_end, device: head}
  bed: {type: bed}
