"""Files that a browser sends in pieces, from their first byte until they are stored."""
