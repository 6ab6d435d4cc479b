"""The quality of stored recordings: findings, their table, and wear periods."""
