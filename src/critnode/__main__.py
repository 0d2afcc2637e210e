"""`python -m critnode` is the `critnode` command."""

from critnode.cli import main

if __name__ == "__main__":
    main()
