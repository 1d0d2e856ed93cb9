"""Work systems, and where they place a job."""
