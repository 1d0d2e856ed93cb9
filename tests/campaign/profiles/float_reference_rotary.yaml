version: 1
extends: reference_rotary
title: Its readings are floats, which can be not a number

inputs:
  feedback: {type: float32, scale: 1}
