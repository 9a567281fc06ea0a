"""The built-in ground-motion models, one paper a file. Their coefficients are in motion/data."""
