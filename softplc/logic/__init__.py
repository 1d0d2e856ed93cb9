"""Machine logic in YAML: interlocks, alarms and outputs as expressions over tags."""
