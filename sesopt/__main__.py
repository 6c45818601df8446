"""The command line, as `python -m sesopt`."""

from sesopt.cli import main

if __name__ == "__main__":
    main()
