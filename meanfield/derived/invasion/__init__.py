"""What happens while cases are rare: R0, thresholds and the chance of a major outbreak."""
