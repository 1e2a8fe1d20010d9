"""The theories of walkers under rules."""
