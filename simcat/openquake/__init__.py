"""Readers of OpenQuake's input files."""
