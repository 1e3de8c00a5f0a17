"""FORWARD"""

from pregcore.engine.progress import (
    Progress,  # noqa: F401
    no_progress,  # noqa: F401
    part_of,  # noqa: F401
)
from pregcore.engine.threads import (
    add_blocks,  # noqa: F401
    thread_count,  # noqa: F401
)
