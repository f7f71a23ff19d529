"""`python -m amdrpg`."""

import sys

from amdrpg.cli import main

if __name__ == "__main__":
    sys.exit(main())
