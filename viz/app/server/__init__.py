"""Serving the live page."""
