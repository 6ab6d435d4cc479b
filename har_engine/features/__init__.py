"""Feature sets. Each turns a block of signal into one row per frame."""
