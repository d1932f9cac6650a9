import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A shell starts a background job with SIGINT ignored, and every child process would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    """The folder of public instance files."""
    folder = os.environ.get("MINCAST_TEST_DATA")
    if not folder:
        pytest.skip("MINCAST_TEST_DATA does not name the folder of public instance files")
    return Path(folder).resolve()


@pytest.fixture
def as_a_user(request, monkeypatch):
    """In a clone named mincast, a test's module would count as one of the package's own."""
    monkeypatch.setattr(request.module, "__name__", "a_users_module")
