version: 1
title: Titanium alloy, 0.18 mm molybdenum wire run one way, in deionised water
# Our own starting values. Gaps and speeds are the simulated machine's: measure a test cut.
# The rows after C001 are skims, and their gaps are those of a skim.
conditions:
  C001: {on_time_us: 2, off_time_us: 8, current_a: 30, open_voltage_v: 200, gap_mm: 0.020, speed_mm2_min: 70}
  C002: {on_time_us: 1.5, off_time_us: 6, current_a: 12, open_voltage_v: 200, gap_mm: 0.008}
  C003: {on_time_us: 1, off_time_us: 4, current_a: 5, open_voltage_v: 150, gap_mm: 0.004}
