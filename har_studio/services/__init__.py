"""The use cases that pages and commands share, in a folder for each feature."""
