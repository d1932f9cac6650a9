"""Internal: heuristics under a time budget, as an upper bound and a start."""
