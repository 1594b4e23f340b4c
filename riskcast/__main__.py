"""`python -m riskcast`, for where the command is not on the path."""

import sys

from riskcast.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
