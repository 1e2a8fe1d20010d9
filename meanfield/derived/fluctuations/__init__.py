"""The linear noise approximation, from a closure's jumps."""
