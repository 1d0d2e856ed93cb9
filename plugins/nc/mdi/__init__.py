"""Manual data input: a line of ISO that the operator types, run between or beside jobs."""
