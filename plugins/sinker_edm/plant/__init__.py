"""The simulated electrode, workpiece, debris, orbiting head, contactor and tank."""
