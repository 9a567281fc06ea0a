"""Empirical curves, the integral, the check, and the studies built on them."""
