"""The version of simcat, which every stored run records."""

VERSION = "0.2.0"
# Of the rules by which a scenario's files are read. It rises when a correction changes what some file means. A stored
# run records its own, and its files are always read by that, so that its events still agree with its integral.
EDITION = 3
