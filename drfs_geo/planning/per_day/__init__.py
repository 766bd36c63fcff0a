"""The procedure of the paper, in which each day has its own fleet, with its pool of plans."""
