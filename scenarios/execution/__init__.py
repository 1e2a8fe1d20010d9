"""A study's points, and its runs in this process, on workers or on a cluster."""
