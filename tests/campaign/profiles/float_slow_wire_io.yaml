version: 1
extends: slow_wire_io
title: Its readings are floats, which can be not a number

inputs:
  wire_speed_m_s: {address: 1, type: float32, scale: 1}
  tension_n: {address: 3, type: float32, scale: 1}
  spool_kg: {address: 5, type: float32, scale: 1}
  resistivity_ohm_cm: {address: 7, type: float32, scale: 1}
