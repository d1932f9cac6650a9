"""Presolvers and propagators: plug-ins that fix stars to zero."""
