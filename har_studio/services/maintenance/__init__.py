"""Looking after the database: backups, checks and erasure."""
