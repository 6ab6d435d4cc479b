"""Signing in over HTTP, and the checks that every request passes."""
