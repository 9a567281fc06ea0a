"""Where and how often earthquakes happen. Only this room knows what kinds of source there are."""
