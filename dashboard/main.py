"""`panel serve dashboard` runs this file for each visit."""

from dashboard.page.explorer import serve_visitor

serve_visitor()
