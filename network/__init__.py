"""Internal: the problem, its verifier, generators and file formats."""
