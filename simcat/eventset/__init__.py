"""The Parquet event set: write, open and verify."""
