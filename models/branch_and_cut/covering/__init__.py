"""A search without a simplex, for subproblems that behave like set cover."""
