"""Separators: plug-ins that find cuts which the LP's solution violates."""
