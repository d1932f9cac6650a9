"""Spanning trees, shortest paths and other classics that the heuristics build on."""
