"""The one layer through which every file that users save or type is read."""
