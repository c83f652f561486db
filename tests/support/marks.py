"""Decorators for a test or its class, which tell tests/run.py when and how to run it."""

import os
import unittest


def superuser_only(test):
    """It does not run as an ordinary user."""
    test = unittest.skipIf(os.geteuid(), "only the superuser can do this here")(test)
    test.superuser_only = True
    return test


def shipped_build_only(test):
    """It is left out under a sanitizer, since such a build is not one to install or to link."""
    test.shipped_build_only = True
    return test


def needs_tool(test):
    """It needs a large program that few tests use, so `./dev tools` runs it, and not `./dev test`.
    """
    test.tool = True
    return test
