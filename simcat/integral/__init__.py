"""The hazard integral, by deterministic quadrature. It shares no sampling code with the simulator."""
