"""Integer programs as LP and MPS files."""
