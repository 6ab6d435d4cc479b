"""The timeline editor: its component, its routes and its JavaScript."""
