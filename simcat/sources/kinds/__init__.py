"""One file for each kind of source. The other rooms see them only as `Geometry`, built by `sources.keys`."""
