version: 1
title: Tool steel, 30 um tungsten wire, in deionised water
# Our own starting values. Gaps and speeds are the simulated machine's: measure a test cut.
# The rows after C001 are skims, and their gaps are those of a skim.
conditions:
  C001: {on_time_us: 0.6, off_time_us: 6, current_a: 2.5, open_voltage_v: 150, gap_mm: 0.005, speed_mm2_min: 10}
  C002: {on_time_us: 0.2, off_time_us: 3, current_a: 1, open_voltage_v: 150, gap_mm: 0.002}
