"""The labels of a study: the built-in ones and the users' own."""
