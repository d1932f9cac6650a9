"""Enumeration of broadcasts from the source outwards, for nodes with few stars left."""
