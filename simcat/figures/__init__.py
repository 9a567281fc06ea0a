"""The figures of the report and of `simcat.plots`."""
