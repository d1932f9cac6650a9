"""The branch-and-cut: one tree search, and plug-ins. Read `plugins`, `defaults`, then `search`."""
