"""The theories of the built-in models that are written by hand."""
