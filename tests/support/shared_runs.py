"""Runs that take seconds, made once for all the tests that read them. A test must not change one."""

from functools import cache

from pregcore import Checks


@cache
def checks_result():
    return Checks(size=500).run()
