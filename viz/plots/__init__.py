"""The figures of results and of bifurcation diagrams."""
