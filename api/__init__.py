"""The public functions that join the algorithms, the bounds, the formats and the checker."""
