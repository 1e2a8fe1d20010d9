"""What engines share about time: rates that vary, waiting times, set moments and contacts."""
