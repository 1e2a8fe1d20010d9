"""The `mesa` engine, which asks the agents for every rate."""
