"""Looking inside a blob or table set."""
