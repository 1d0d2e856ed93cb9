extends: wire_fast
plugins: [stamp]
devices:
  drives: {profile: shop_drive.yaml}
blocks:
  axis.x: {pitch_table: screw.csv}
  contact: null
  stamp: {type: stamp, die: {width_mm: 3}}
plant:
  axis.x: {backlash: 0.001}
