"""What can be bought, what is owned, and what it costs. This is arithmetic: nothing here routes a day."""
