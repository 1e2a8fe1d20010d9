"""Noise from the rules: the linear noise approximation of `mean-field` and `pair`."""
