"""Where sources and ground-motion models meet: ruptures as they are seen from sites. Neither imports the other."""
