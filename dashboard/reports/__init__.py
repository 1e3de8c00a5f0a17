"""One self-contained HTML file for one or more results."""
