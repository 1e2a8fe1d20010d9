"""The compiled fast paths, each tuned for rules and networks of one sort."""
