"""Branching rules: plug-ins that choose how to split a node."""
