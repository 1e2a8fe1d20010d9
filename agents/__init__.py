"""Mesa models, their agents and their compiled kernels."""
