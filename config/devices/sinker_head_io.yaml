version: 1
extends: sinker_io
title: Reference map for a sinker with a mechanical orbiting head. Not tried on hardware.

# The head's encoders are absolute, and its spindle takes the shorter way to a target.
inputs:
  eccentricity_mm: {address: 3, scale: 0.0001, unit: mm}
  rotation_deg: {address: 4, scale: 0.01, unit: deg}

outputs:
  head_on: {address: 0x0101, bit: 8}
  eccentricity_target_mm: {address: 0x0103, scale: 0.0001, unit: mm}
  rotation_target_deg: {address: 0x0104, scale: 0.01, unit: deg}
