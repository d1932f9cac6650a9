"""A Lagrangian branch and bound for nodes that are like set cover."""
