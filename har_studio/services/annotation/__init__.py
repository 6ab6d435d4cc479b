"""A person's labels and notes: an append-only log of edits, painted in order over a prediction."""
