"""The Monte Carlo simulator: catalogues of events, and their ground motions."""
