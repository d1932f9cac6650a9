"""Relaxators: plug-ins that bound an instance or a node without the simplex method."""
