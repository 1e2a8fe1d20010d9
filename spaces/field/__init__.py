"""The Ginzburg-Landau field, its stepper and its bursts."""
