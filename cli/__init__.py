"""The `micromacro` command: parse, call, print."""
