# A chain link: both holes, then the outline, each with a main cut and one skim.
version: 1
cycle: drawing
drawing: link.dxf
thickness_mm: 3
start_holes_mm: [[6, -6]]
tab_mm: 1
passes:
  - {condition: C008, offset_mm: 0.14}
  - {condition: C001}
