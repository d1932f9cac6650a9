"""Resumable studies: many instances by many algorithms, stored in SQLite."""
