"""Outside programs that some tests use as independent judges."""

import os
import shutil

import pytest


def needs(program):
    """Its path. Without it a test is skipped, but never in CI."""
    if not (path := shutil.which(program)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")
    return path
