"""Steady states, their branches and bifurcation diagrams, for any flow or map."""
