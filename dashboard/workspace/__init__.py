"""All that a visitor has chosen and brought, as one value, and the link and the file that hold it."""
