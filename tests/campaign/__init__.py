"""The fault campaign: random faults and button presses, judged from the plant alone."""
