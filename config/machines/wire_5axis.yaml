version: 1
title: Five-axis ring-cutting machine, X Y Z U V C, with swivelling pulleys and 0.18 mm wire
# Device addresses are wire_slow's; on a real machine, override each device's host and port here.
extends: wire_slow

technology: {table: titanium_molybdenum_wire, condition: C001}
programs: {wire_diameter_mm: 0.18}

blocks:
  spool: {density_kg_m3: 10200}
  lag: {load_n_m_a: 0.0025, modulus_gpa: 320}
  servo: {reference: 0.45, gain_mm_s: 0.7}
  kinematics:
    guides: swivelling
    pulley_radius_mm: 20
    lower_guide_mm: 60
    upper_guide_mm: 240
  axis.x: {travel: [-500, 500]}
  axis.y: {travel: [-500, 500]}
  axis.z: {travel: [-220, 20]}
  axis.u: {travel: [-180, 180]}
  axis.v: {travel: [-180, 180]}

plant:
  axis.x: {limits: [-502, 502]}
  axis.y: {limits: [-502, 502]}
  axis.z: {limits: [-222, 22]}
  axis.u: {limits: [-182, 182]}
  axis.v: {limits: [-182, 182]}
  spool: {wire_diameter_mm: 0.18, density_kg_m3: 10200}
  guides: {kind: swivelling, pulley_radius_mm: 20, lower_mm: 60, upper_mm: 240}
  bow: {force_n_w: 2.0e-5}
  stock: {wire_diameter_mm: 0.18, start_hole_mm: 0.5, chokes_mm3_s: 1.5}
