"""A study's tables, plots and HTML page."""
