"""Commands that work on stored recordings: their labels, quality and links."""
