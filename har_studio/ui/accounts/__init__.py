"""The parts of the Accounts page."""
