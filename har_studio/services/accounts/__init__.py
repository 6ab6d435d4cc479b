"""Accounts, signing in, and the gate that every request passes."""
