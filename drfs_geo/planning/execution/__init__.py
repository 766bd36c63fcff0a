"""Running solves: on local cores or a cluster, with saved results and progress."""
