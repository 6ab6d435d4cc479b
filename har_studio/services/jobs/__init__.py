"""Background jobs. Their state is in the database, so they outlive tabs and processes."""
