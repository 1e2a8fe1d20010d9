"""The model that runs declared rules, its agents and its initial state."""
