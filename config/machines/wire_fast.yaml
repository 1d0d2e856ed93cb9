version: 1
title: Fast-wire machine, X Y U V, with reciprocating 0.18 mm molybdenum wire
plugins: [wire_edm]

scan: {period_ms: 2}

# On a real machine, put each device's address and port (usually 502) here.
devices:
  drives: {profile: reference_drive, host: 127.0.0.1, port: 15020, channels: [x, y, u, v]}
  generator: {profile: reference_generator, host: 127.0.0.1, port: 15021}
  io: {profile: fast_wire_io, host: 127.0.0.1, port: 15022}

technology: {table: cr12_molybdenum, condition: C005}
programs: {wire_diameter_mm: 0.18, thickness_mm: 10}

blocks:
  estop: {type: emergency_stop, device: io}
  pump: {type: pump, device: io}
  drum: {type: drum, device: io}
  wire: {type: manual_threading, device: io}
  gap: {type: gap_monitor, device: generator}
  servo: {type: gap_servo}
  back_off: {type: back_off}
  lag: {type: wire_lag, load_n_m_a: 0.0016}
  corners: {type: corner_control}
  kinematics:
    type: taper
    guides: pulleys
    pulley_radius_mm: 20
    lower_guide_mm: 60
    upper_guide_mm: 140
    max_angle_deg: 6
  path: {type: follower}
  axis.x: {type: axis, device: drives.x, travel: [-160, 160]}
  axis.y: {type: axis, device: drives.y, travel: [-200, 200]}
  axis.u: {type: axis, device: drives.u, travel: [-35, 35]}
  axis.v: {type: axis, device: drives.v, travel: [-35, 35]}
  generator: {type: generator, device: generator}
  probe: {type: wire_probe, device: generator, wire: {ready: drum.at_speed}}
  contact: {type: contact_guard, device: generator}

# The simulated machine. The controller reads none of this.
plant:
  safety: {type: safety_circuit, device: io}
  axis.x: {type: drive, device: drives.x, limits: [-162, 162]}
  axis.y: {type: drive, device: drives.y, limits: [-202, 202]}
  axis.u: {type: drive, device: drives.u, limits: [-37, 37]}
  axis.v: {type: drive, device: drives.v, limits: [-37, 37]}
  fluid: {type: fluid, device: io}
  drum: {type: wire_drum, device: io}
  # The crater's four constants are fitted to the table's speeds: benchmarks/wire.py fit.
  generator: {type: pulses, device: generator, crater: [19.02, 1.28, 0.923, 0.7812]}
  guides: {type: wire_guides, kind: pulleys, pulley_radius_mm: 20, lower_mm: 60, upper_mm: 140}
  bow: {type: wire_bow, force_n_w: 1.0e-5}
  wire: {type: wire, device: io}
  stock: {type: wire_stock, wire_diameter_mm: 0.18}
