"""A patient's recordings on one timeline, and the bouts and events on it."""
