"""Hazard curves from simulated motions: counting, intervals and the check."""
