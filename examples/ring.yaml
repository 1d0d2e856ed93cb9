# A thin titanium ring, cut into eight equal segments:
#   softplc simulate wire_5axis examples/ring.yaml
version: 1
cycle: ring
diameter_mm: 600
wall_mm: 2
height_mm: 10
divisions: 8       # or each segment's degrees: [60, 120, 80, 100]
angle_deg: 5
