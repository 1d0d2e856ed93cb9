# A 6 mm square pocket, roughed and finished with one undersized copper electrode.
#   softplc check sinker examples/cavity.yaml
#   softplc simulate sinker examples/cavity.yaml --report cavity.html
version: 1
cycle: cavity
electrode: copper
workpiece: steel
size_mm: [6, 6]
depth_mm: 0.4
undersize_mm: 0.12
ra_um: 1.6
