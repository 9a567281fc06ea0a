"""Hazard curves from simulated motions: counting, intervals, return periods and the check."""
