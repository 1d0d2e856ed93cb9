"""Starts and minds the processes. Only here do the scan, the HMI and the plant meet."""
