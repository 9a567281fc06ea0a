"""A run in other tools' formats. Each exporter streams, part by part."""
