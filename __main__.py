"""`python -m micromacro` is the `micromacro` command."""

from .cli.main import main

if __name__ == "__main__":
    main()
