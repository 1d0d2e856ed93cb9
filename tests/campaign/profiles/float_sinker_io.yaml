version: 1
extends: sinker_io
title: Its readings are floats, which can be not a number

inputs:
  temperature_c: {address: 1, type: float32, scale: 1}
  pressure_kpa: {address: 3, type: float32, scale: 1}
