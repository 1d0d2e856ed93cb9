"""The set-up cycles as G codes and YAML jobs, for a wire and an electrode alike."""
