version: 1
title: Graphite on steel. Starting values.
electrode: graphite
workpiece: steel
# Worked out from the model in docs/technology.md, not measured. Burn a test piece with
# each row that you use, and correct its gap, roughness, rate and wear.
conditions:
  C201: {current_a: 2, on_time_us: 4, off_time_us: 16, gap_mm: 0.0134, ra_um: 1.00, removal_mm3_min: 0.6, wear_percent: 7.04, area_mm2: [1, 1000]}
  C202: {current_a: 3, on_time_us: 6, off_time_us: 18, gap_mm: 0.0183, ra_um: 1.33, removal_mm3_min: 1.35, wear_percent: 8.16, area_mm2: [4, 1500]}
  C203: {current_a: 3, on_time_us: 12, off_time_us: 22, gap_mm: 0.0242, ra_um: 1.64, removal_mm3_min: 2.27, wear_percent: 11.52, area_mm2: [4, 1500]}
  C204: {current_a: 6, on_time_us: 18, off_time_us: 28, gap_mm: 0.0366, ra_um: 2.44, removal_mm3_min: 6.39, wear_percent: 14.88, area_mm2: [14, 3000]}
  C205: {current_a: 3, on_time_us: 80, off_time_us: 50, gap_mm: 0.0509, ra_um: 2.89, removal_mm3_min: 6.36, wear_percent: 1.77, area_mm2: [4, 1500]}
  C206: {current_a: 6, on_time_us: 60, off_time_us: 40, gap_mm: 0.0584, ra_um: 3.50, removal_mm3_min: 13.2, wear_percent: 3.21, area_mm2: [14, 3000]}
  C207: {current_a: 9, on_time_us: 100, off_time_us: 55, gap_mm: 0.0822, ra_um: 4.79, removal_mm3_min: 26.3, wear_percent: 1.16, area_mm2: [24, 4500]}
  C208: {current_a: 15, on_time_us: 150, off_time_us: 75, gap_mm: 0.1152, ra_um: 6.64, removal_mm3_min: 55.6, wear_percent: 0.63, area_mm2: [44, 7500]}
  C209: {current_a: 24, on_time_us: 200, off_time_us: 100, gap_mm: 0.1520, ra_um: 8.74, removal_mm3_min: 105, wear_percent: 0.47, area_mm2: [74, 12000]}
  C210: {current_a: 36, on_time_us: 250, off_time_us: 130, gap_mm: 0.1911, ra_um: 10.99, removal_mm3_min: 178, wear_percent: 0.41, area_mm2: [114, 18000]}
  C211: {current_a: 48, on_time_us: 300, off_time_us: 170, gap_mm: 0.2268, ra_um: 13.02, removal_mm3_min: 256, wear_percent: 0.38, area_mm2: [154, 24000]}
