"""Zero-half cuts: half the sum of three rows, rounded up."""
