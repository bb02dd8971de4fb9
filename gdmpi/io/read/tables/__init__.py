"""Understanding a table of any kind from its column names and a sample of its rows."""
