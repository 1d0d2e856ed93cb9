# A die that pierces the link's two holes, with clearance, and relief for the slugs on top.
version: 1
cycle: drawing
drawing: link.dxf
layers: [holes]
make: die
clearance_mm: 0.02
taper_deg: 1.5
thickness_mm: 15
