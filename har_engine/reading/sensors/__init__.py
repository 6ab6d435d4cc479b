"""Converting sensor values to SI units, and checking them."""
