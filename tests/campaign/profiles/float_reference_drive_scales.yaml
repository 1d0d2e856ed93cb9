version: 1
extends: reference_drive_scales
title: Its readings are floats, which can be not a number

channels:
  inputs:
    feedback: {type: float32, scale: 1}
    scale: {type: float32, scale: 1}
