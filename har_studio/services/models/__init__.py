"""The user's own models: training, adapting, comparing, choosing and exchanging them."""
