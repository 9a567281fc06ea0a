"""A run in words: the lines that end it, and the HTML report."""
