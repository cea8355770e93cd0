"""`python -m bilevel` is the `quayplan` command."""

import sys

from bilevel.cli import main

if __name__ == "__main__":
    sys.exit(main())
