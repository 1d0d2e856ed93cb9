version: 1
title: The bare axes with a rotary table
extends: axes.yaml
plugins: [rotary_c]

devices:
  table: {profile: reference_rotary, host: 127.0.0.1, port: 15023}

blocks:
  axis.c:
    type: rotary_axis
    device: table
    max_speed: 80
    acceleration: 400
    home_speed: 40
    max_following_error: 2

plant:
  axis.c: {type: rotary_drive, device: table}
