"""Run the command as ``python -m sage_heegner.cli``."""

from . import main

if __name__ == "__main__":
    raise SystemExit(main())
