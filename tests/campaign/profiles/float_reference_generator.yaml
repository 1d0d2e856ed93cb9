version: 1
extends: reference_generator
title: Its readings are floats, which can be not a number

inputs:
  mean_voltage_v: {address: 1, type: float32, scale: 1}
  mean_current_a: {address: 8, type: float32, scale: 1}
