version: 1
extends: fast_wire_io
title: Its readings are floats, which can be not a number

inputs:
  wire_speed_m_s: {type: float32, scale: 1}
