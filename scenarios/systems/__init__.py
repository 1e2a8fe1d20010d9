"""What can be run: declared rules, a model written by hand, or any Mesa model."""
