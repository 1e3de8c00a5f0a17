"""`panel serve dashboard` runs this file for each visit."""

from dashboard.page.visits import serve_visitor

serve_visitor()
