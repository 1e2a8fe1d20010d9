"""The built-in models that are written by hand, and their kernels."""
