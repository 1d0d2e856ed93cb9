version: 1
extends: reference_drive
title: The reference drive, with a linear scale's count for each axis. Not tried on hardware.

channels:
  input_stride: 5
  inputs:
    scale: {address: 3, type: int32, scale: 0.0001, unit: mm}
