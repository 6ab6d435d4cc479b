"""The parts of the My work page."""
