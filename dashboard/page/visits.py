"""FORWARD"""

from dashboard.page.explorer import serve_visitor  # noqa: F401
