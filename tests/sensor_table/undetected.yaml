delta_vfd_b: x
