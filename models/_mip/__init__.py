"""Formulations written once, and their Pyomo and OR-Tools back ends."""
