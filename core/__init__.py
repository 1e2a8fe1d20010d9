"""Declarations, rules, seeds and errors: what every other layer builds on."""
