"""A short search on the bounds of dual ascent, which proves easy instances before any LP."""
