"""Roads and feeds from the web, kept in the user's cache folder."""
