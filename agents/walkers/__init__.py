"""Walkers under rules: their model, their agent and their two engines."""
