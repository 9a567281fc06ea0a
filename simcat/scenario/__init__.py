"""What the user wrote: schema, branch sets, and readers of sites, sources and tables."""
