version: 1
title: Tool steel, 0.25 mm brass wire, in deionised water
# Our own starting values. Gaps and speeds are the simulated machine's: measure a test cut.
# The rows after C001 are skims, and their gaps are those of a skim.
conditions:
  C001: {on_time_us: 4, off_time_us: 16, current_a: 40, open_voltage_v: 200, gap_mm: 0.025, speed_mm2_min: 90}
  C002: {on_time_us: 2, off_time_us: 8, current_a: 15, open_voltage_v: 200, gap_mm: 0.009}
  C003: {on_time_us: 1, off_time_us: 4, current_a: 6, open_voltage_v: 150, gap_mm: 0.004}
