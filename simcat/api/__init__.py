"""The public classes and functions. They are thin, and the work is done in the rooms below."""
