"""What a visitor chooses: a scenario, its values, and rules of their own."""
