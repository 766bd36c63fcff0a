"""One day of routing: an instance in, a checked plan out."""
