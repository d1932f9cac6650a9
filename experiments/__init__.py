"""Internal: gap analysis, studies, benchmarks, tables and plots."""
