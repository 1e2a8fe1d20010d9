"""The compiled engine that runs the whole rule language."""
