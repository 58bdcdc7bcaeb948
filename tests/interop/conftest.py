import os

import pytest

# Before QDK is imported, here or in a child process.
os.environ["QDK_PYTHON_TELEMETRY"] = "none"


@pytest.fixture(autouse=True)
def quick_tests_compile_nothing():
    """These tests are not quick, and some of their circuits are large."""
