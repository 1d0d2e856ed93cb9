"""The example programs, jobs and plugins, which `softplc examples DIR` writes out."""
