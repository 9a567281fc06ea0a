"""The version of simcat, which every stored run records."""

VERSION = "0.1.0"
