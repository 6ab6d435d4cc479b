"""Tables and captions of scores, shared by Analysis, Methods and Models."""
