"""The hazard model with its logic tree, as the simulator and the integral see it. It knows no file format."""
