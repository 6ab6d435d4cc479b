"""The drop zone of the Upload page, and the routes that it sends files to."""
