"""What a map shows besides roads: towns, railways, water, woods and built-up land. No figure depends on it."""
