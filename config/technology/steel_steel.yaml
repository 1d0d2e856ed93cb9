version: 1
title: Steel on steel. Starting values.
electrode: steel
workpiece: steel
# Worked out from the model in docs/technology.md, not measured. Burn a test piece with
# each row that you use, and correct its gap, roughness, rate and wear.
conditions:
  C301: {current_a: 2, on_time_us: 2, off_time_us: 14, gap_mm: 0.0102, ra_um: 0.81, removal_mm3_min: 0.316, wear_percent: 25.00, area_mm2: [1, 1000]}
  C302: {current_a: 2, on_time_us: 4, off_time_us: 16, gap_mm: 0.0134, ra_um: 1.00, removal_mm3_min: 0.6, wear_percent: 25.00, area_mm2: [1, 1000]}
  C303: {current_a: 3, on_time_us: 6, off_time_us: 20, gap_mm: 0.0184, ra_um: 1.33, removal_mm3_min: 1.25, wear_percent: 25.00, area_mm2: [4, 1500]}
  C304: {current_a: 3, on_time_us: 12, off_time_us: 26, gap_mm: 0.0244, ra_um: 1.64, removal_mm3_min: 2.03, wear_percent: 25.00, area_mm2: [4, 1500]}
  C305: {current_a: 6, on_time_us: 18, off_time_us: 36, gap_mm: 0.0369, ra_um: 2.44, removal_mm3_min: 5.45, wear_percent: 25.00, area_mm2: [14, 3000]}
  C306: {current_a: 3, on_time_us: 50, off_time_us: 70, gap_mm: 0.0429, ra_um: 2.51, removal_mm3_min: 3.83, wear_percent: 25.00, area_mm2: [4, 1500]}
  C307: {current_a: 6, on_time_us: 50, off_time_us: 70, gap_mm: 0.0550, ra_um: 3.31, removal_mm3_min: 8.79, wear_percent: 25.00, area_mm2: [14, 3000]}
  C308: {current_a: 9, on_time_us: 80, off_time_us: 110, gap_mm: 0.0762, ra_um: 4.48, removal_mm3_min: 16.3, wear_percent: 25.00, area_mm2: [24, 4500]}
  C309: {current_a: 15, on_time_us: 120, off_time_us: 160, gap_mm: 0.1067, ra_um: 6.21, removal_mm3_min: 33.8, wear_percent: 25.00, area_mm2: [44, 7500]}
  C310: {current_a: 24, on_time_us: 160, off_time_us: 220, gap_mm: 0.1406, ra_um: 8.17, removal_mm3_min: 62.7, wear_percent: 25.00, area_mm2: [74, 12000]}
