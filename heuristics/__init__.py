"""Internal: one approximation algorithm per file, and the table that names them."""
