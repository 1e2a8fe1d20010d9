"""The result of a study, its files and its text."""
