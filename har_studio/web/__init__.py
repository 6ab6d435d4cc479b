"""HTTP routes, signing in and the timeline editor."""
