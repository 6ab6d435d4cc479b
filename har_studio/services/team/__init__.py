"""Teamwork: assigning, submitting, approving, comparing annotators and handing work over."""
