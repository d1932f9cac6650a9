"""Requirements: what powers must achieve to be a solution."""
