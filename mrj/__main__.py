"""`python -m mrj` is the `mrj` command."""

from mrj.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
