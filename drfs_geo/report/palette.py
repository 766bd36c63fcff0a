"""The colours of pages and pictures, from Okabe and Ito's set for colour-blind readers.

A gasoline bus's route is also dashed, and each kind of place has its own shape. The landscape stays pale.
"""

INK = "#14263a"
MUTED = "#566372"
ELECTRIC = "#0072b2"
GASOLINE = "#d55e00"
CHARGING = "#007f5f"
CAUTION = "#7a4a00"
LAND = "#f1f2f0"
ROAD = "#c9cdd1"
LABEL = "#2f3b48"
LANDSCAPE = {"built_up": "#e6e1da", "woods": "#d9e6d3", "water": "#c5dde8", "rivers": "#b4d2e0", "railways": "#969da5"}
ELECTRIC_SHARES = (GASOLINE, "#eba94f", "#56aee0", ELECTRIC)
STOP_BANDS = ("#ebe7f2", "#c6bddd", "#9c8bc2", "#6f559f", "#41216e")


def css_variables() -> str:
    """Return the palette as a style sheet, which the other sheets and the map's script read."""
    colours = {"ink": INK, "muted": MUTED, "electric": ELECTRIC, "gasoline": GASOLINE, "charging": CHARGING}
    colours |= {"caution": CAUTION, "land": LAND, "road": ROAD, "label": LABEL} | LANDSCAPE
    colours |= {f"share-{rank}": colour for rank, colour in enumerate(ELECTRIC_SHARES)}
    colours |= {f"band-{rank}": colour for rank, colour in enumerate(STOP_BANDS)}
    return ":root {" + "".join(f" --{name}: {colour};" for name, colour in colours.items()) + " }"
