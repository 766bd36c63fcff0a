"""How much search each step gets, in iterations for each request of the day, before `search.effort` scales it."""

BASELINE = 750
"""Every cap is measured against this plan, so an error here would pass into all other figures."""

SCREEN = 160
CEILING = 200
FINALIST = 400
FRONTIER = 120
FLEET_PROBE = 100
RETRY = 250
FLEET_POLISH = 400
FRESH_BASELINE = 160
FRESH_DAY = (30, 100, 250)
"""A fresh day need only be served, so it gets the next of these only while requests are left over."""

FIRST_LOOK = 0.5
"""Below this `search.effort`, the slowest bounds would take longer than the whole search, and are left out."""

SMALL_DAY = 50
"""A day with up to this many requests is quick to bound, and gets the iterations of one with this many."""

NEAR_MISS = 2
"""A plan that leaves out no more than this many requests, or this many in 100 if that is more, is tried again."""
