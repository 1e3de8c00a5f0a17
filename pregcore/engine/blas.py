"""FORWARD"""

from pregcore.engine.threads import one_blas_thread  # noqa: F401
