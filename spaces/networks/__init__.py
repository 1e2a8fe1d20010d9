"""Networks, fixed or rewiring, and their generators."""
