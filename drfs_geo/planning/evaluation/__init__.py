"""One purchase on many days: their routing problems, and the threads or the cluster that solve them."""
