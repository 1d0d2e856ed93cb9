version: 1
title: Copper on steel. Starting values.
electrode: copper
workpiece: steel
# Worked out from the model in docs/technology.md, not measured. Burn a test piece with
# each row that you use, and correct its gap, roughness, rate and wear.
conditions:
  C101: {current_a: 2, on_time_us: 2, off_time_us: 12, gap_mm: 0.0100, ra_um: 0.81, removal_mm3_min: 0.361, wear_percent: 7.40, area_mm2: [1, 1000]}
  C102: {current_a: 2, on_time_us: 4, off_time_us: 14, gap_mm: 0.0132, ra_um: 1.00, removal_mm3_min: 0.667, wear_percent: 8.80, area_mm2: [1, 1000]}
  C103: {current_a: 3, on_time_us: 6, off_time_us: 16, gap_mm: 0.0181, ra_um: 1.33, removal_mm3_min: 1.47, wear_percent: 10.20, area_mm2: [4, 1500]}
  C104: {current_a: 3, on_time_us: 12, off_time_us: 18, gap_mm: 0.0239, ra_um: 1.64, removal_mm3_min: 2.57, wear_percent: 14.40, area_mm2: [4, 1500]}
  C105: {current_a: 6, on_time_us: 18, off_time_us: 22, gap_mm: 0.0363, ra_um: 2.44, removal_mm3_min: 7.35, wear_percent: 18.60, area_mm2: [14, 3000]}
  C106: {current_a: 3, on_time_us: 80, off_time_us: 40, gap_mm: 0.0508, ra_um: 2.89, removal_mm3_min: 6.88, wear_percent: 2.22, area_mm2: [4, 1500]}
  C107: {current_a: 6, on_time_us: 60, off_time_us: 30, gap_mm: 0.0582, ra_um: 3.50, removal_mm3_min: 14.7, wear_percent: 4.02, area_mm2: [14, 3000]}
  C108: {current_a: 9, on_time_us: 100, off_time_us: 40, gap_mm: 0.0820, ra_um: 4.79, removal_mm3_min: 29.1, wear_percent: 1.45, area_mm2: [24, 4500]}
  C109: {current_a: 15, on_time_us: 150, off_time_us: 50, gap_mm: 0.1150, ra_um: 6.64, removal_mm3_min: 62.5, wear_percent: 0.79, area_mm2: [44, 7500]}
  C110: {current_a: 24, on_time_us: 250, off_time_us: 70, gap_mm: 0.1648, ra_um: 9.34, removal_mm3_min: 130, wear_percent: 0.51, area_mm2: [74, 12000]}
  C111: {current_a: 36, on_time_us: 400, off_time_us: 100, gap_mm: 0.2269, ra_um: 12.65, removal_mm3_min: 244, wear_percent: 0.43, area_mm2: [114, 18000]}
  C112: {current_a: 48, on_time_us: 600, off_time_us: 140, gap_mm: 0.2921, ra_um: 16.03, removal_mm3_min: 386, wear_percent: 0.41, area_mm2: [154, 24000]}
  # For deep, narrow holes.
  C790: {current_a: 6, on_time_us: 100, off_time_us: 50, gap_mm: 0.0710, ra_um: 4.08, removal_mm3_min: 16.7, wear_percent: 1.45, area_mm2: [14, 3000]}
