"""What a study found, and its folder: all that the report needs, and nothing of the search."""
