"""`panel serve dashboard` runs this file for each visit."""

from dashboard.page.visits import for_visitor

for_visitor().servable(title="pregcore")
