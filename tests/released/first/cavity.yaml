version: 1
cycle: cavity
size_mm: [2, 2]
depth_mm: 0.08
undersize_mm: 0.1
ra_um: 6.3
