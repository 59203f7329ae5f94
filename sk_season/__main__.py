"""Run the command as ``python -m sk_season``."""

import sys

from sk_season.cli import main

if __name__ == "__main__":
    sys.exit(main())
