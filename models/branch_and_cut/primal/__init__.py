"""Primal heuristics: plug-ins that look for cheaper solutions."""
