"""Random finite-horizon problems, and a second solver for them that shares no code with pep."""
