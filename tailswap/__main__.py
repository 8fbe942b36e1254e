"""`python -m tailswap`."""

import sys
from pathlib import Path

# Python puts the working folder first, where a user's own `schemas`, `optimizer` or `streams` would hide ours.
if sys.path and not sys.flags.safe_path and not Path(sys.path[0], "tailswap", "__main__.py").exists():
    del sys.path[0]

from tailswap.cli import main

main()
