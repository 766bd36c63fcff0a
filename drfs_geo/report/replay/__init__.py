"""Plans replayed step by step, which gives the figures that pages, maps and exports share."""
