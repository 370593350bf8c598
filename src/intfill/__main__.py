"""`python -m intfill`."""

import sys

from intfill.cli import main

if __name__ == "__main__":
    sys.exit(main())
