"""Waiting times and groups, followed by an ordinary closure on more states than the user sees."""
