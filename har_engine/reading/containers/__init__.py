"""Files, folders, archives and workbooks, opened as bytes or text."""
