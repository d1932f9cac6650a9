"""One reader per file format, and the table that lists them."""
