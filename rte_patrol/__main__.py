"""``python -m rte_patrol`` is the ``rte-patrol`` command."""

import sys

from rte_patrol.cli import main

sys.exit(main())
