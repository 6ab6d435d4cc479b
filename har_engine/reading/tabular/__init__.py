"""Reading delimited text, such as CSV."""
