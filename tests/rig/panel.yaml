version: 1
title: Switches for the tests
inputs:
  estop_ok: {address: 0, bit: 0}
  recall: {address: 0, bit: 1}
  door_open: {address: 0, bit: 2}
  feed: {address: 1, type: int16, scale: 0.001, unit: mm/s}
