"""A chart makes a picture of a result. That becomes a frame for the browser, or elements for a notebook."""
