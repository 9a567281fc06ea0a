"""The stored format and nothing else: its files, columns and manifest, written, read and verified."""
