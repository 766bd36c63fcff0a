"""A site in, days of requests out."""
