"""Branch-and-cut with pricing for the cut formulation, on HiGHS's simplex."""
