"""Forms for reading sensor and label files, shared by Upload, Review and Models."""
