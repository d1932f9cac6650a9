"""A bound from the cut formulation where its LP is too large for any simplex."""
