"""What advances a rule model: the `mesa` engine, and the compiled one with its algorithms."""
