"""Theories, their derivation from rules, and their solvers."""
