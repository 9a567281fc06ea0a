"""Where and how often earthquakes happen."""
