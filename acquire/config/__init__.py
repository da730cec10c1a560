"""The config: its tables, loading it, checks across tables, and the expected duration."""
