version: 1
title: Bare axes with no process. The tests set the feed and the recall through the panel.
plugins: [motion]

devices:
  drives: {profile: reference_drive_scales, host: 127.0.0.1, port: 15020, channels: [x, y, z]}
  panel: {profile: panel.yaml, host: 127.0.0.1, port: 15022}

blocks:
  estop: {type: emergency_stop, device: panel}
  recall: {type: interlock, requires: device.panel.recall, message: Recalled, guards: [recall]}
  door: {type: interlock, requires: not device.panel.door_open, message: Door open, guards: [jog]}
  path: {type: follower, wire: {feed_mm_s: device.panel.feed}}
  kinematics: {type: cartesian}
  axis.x: {type: axis, device: drives.x, travel: [-20, 20]}
  axis.y: {type: axis, device: drives.y, travel: [-20, 20]}
  axis.z: {type: axis, device: drives.z, travel: [-20, 20], home_position: 1}

plant:
  safety: {type: safety_circuit, device: panel}
  axis.x: {type: drive, device: drives.x, limits: [-21, 21]}
  axis.y: {type: drive, device: drives.y, limits: [-21, 21]}
  axis.z: {type: drive, device: drives.z, limits: [-21, 21], home_edge: 1, start: 0.7}
