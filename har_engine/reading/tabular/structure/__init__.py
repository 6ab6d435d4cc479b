"""Finding a table's delimiter, headers and columns from its first lines."""
