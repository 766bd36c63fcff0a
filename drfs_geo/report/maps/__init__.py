"""Maps: interactive ones for a browser, and pictures for print."""
