"""Power-fail memory: what survives a restart, and how a job is taken up again."""
