"""`python -m rcm` is the `rcm` command."""

import sys

from rcm.cli.main import main

sys.exit(main())
