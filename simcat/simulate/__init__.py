"""Random streams, realizations, catalogues and motions, part by part."""
