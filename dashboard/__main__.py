"""`python -m dashboard` is the `pregcore` command."""

from dashboard.cli import main

raise SystemExit(main())
