"""The `drfs-geo` command. Each subcommand imports what it needs when it runs, so that the others start fast."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and exit with its status."""
    # Our own threads are the parallelism; a BLAS pool beside them only takes memory and cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A study keeps millions of objects and makes few cycles, so the collector need seldom look, and not at the exit.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A name in another script must not crash a terminal that cannot show it.
            stream.reconfigure(errors="replace")

    from drfs_geo.cli.app import app

    app(args=arguments, prog_name="drfs-geo")
