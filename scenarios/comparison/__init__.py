"""Measures, verdicts and the checks of closures."""
