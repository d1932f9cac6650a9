"""Searches without a simplex, for subproblems that are like set cover or have few stars."""
