"""Easier instances whose optima are lower bounds, and which are solved first."""
