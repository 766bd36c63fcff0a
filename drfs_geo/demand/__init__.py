"""A site in, days of requests out: drawn at random, or read from bookings."""
