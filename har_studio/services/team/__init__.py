"""Working together: assigning, submitting, approving, comparing people and handing work over."""
