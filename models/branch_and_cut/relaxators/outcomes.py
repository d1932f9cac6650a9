"""How a compiled depth-first search ends."""

EXHAUSTED = 0  # there is no broadcast within the cutoff
FOUND = 1
UNFINISHED = 2  # its budget or its time ran out
