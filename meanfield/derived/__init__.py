"""The theories that follow from a rule set, and the printing of their equations."""
