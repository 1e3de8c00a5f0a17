"""`panel serve dashboard` runs this file for each visit."""

import sys
from pathlib import Path

if (root := str(Path(__file__).resolve().parents[1])) not in sys.path:
    sys.path.append(root)  # for a checkout that is not installed

from dashboard.page.visits import for_visitor

for_visitor().servable(title="pregcore")
