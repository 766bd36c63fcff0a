"""Solves days for `speed.py` with whichever checkout is on PYTHONPATH: one JSON job a line in, one answer a line out.

The solver's clock is replaced by this thread's CPU time, so that a busy machine does not shorten a search.
"""

import json
import sys
import time
from dataclasses import replace
from functools import lru_cache

time.perf_counter = time.thread_time


def main() -> None:
    import drfs_geo
    from drfs_geo.routing.formats import plan_to_dict
    from drfs_geo.routing.solver import prepare

    read, began_s = lru_cache(1)(drfs_geo.read_instance), time.thread_time()
    prepare()
    print(json.dumps({"package": drfs_geo.__file__, "prepare_s": time.thread_time() - began_s}), flush=True)
    for line in sys.stdin:
        job = json.loads(line)
        instance = replace(read(job.pop("path")))  # a copy, so that no solve finds another's look-up tables
        began_s = time.thread_time()
        plan = drfs_geo.solve(instance, **job)
        call_s = time.thread_time() - began_s
        print(json.dumps({"plan": plan_to_dict(plan), "call_s": call_s, **plan.run}), flush=True)


if __name__ == "__main__":
    main()
