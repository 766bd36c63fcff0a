"""How much search each step gets, in iterations for each request of the day, before `search.effort` scales it."""

BASELINE = 500
"""Every cap is measured against this plan, so an error here would pass into all other figures."""

SCREEN = 120
CEILING = 150
FINALIST = 250
FRONTIER = 80
FLEET_PROBE = 80
RETRY = 200
FLEET_POLISH = 200
FRESH_BASELINE = 120
FRESH_DAY = (20, 80, 200)
"""A fresh day need only be served, so it gets the next of these only while requests are left over."""

NEAR_MISS = 2
"""A plan that leaves out no more than this many requests, or this many in 100 if that is more, is tried again."""
