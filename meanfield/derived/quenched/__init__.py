"""Theories on the network itself: a distribution for each node, and for each link."""
