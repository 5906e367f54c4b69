"""`python -m mtabm` is the `mtabm` command."""

import sys

from mtabm.cli import main

if __name__ == "__main__":
    sys.exit(main())
