"""A run from start to finish: its size, its parts and their workers, resuming, and its result tables."""
