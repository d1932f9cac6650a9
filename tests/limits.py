"""Writes that fail as on a full disk."""

import io
import sys
import tempfile
from contextlib import contextmanager

import pytest


@contextmanager
def file_size_limit(size):
    """As ``ulimit -f``. Child processes inherit it."""
    resource = pytest.importorskip("resource")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(sys, "dont_write_bytecode", True)  # Python 3.11 would keep half a file
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


def fill_temporary_folder(monkeypatch, room):
    """An unnamed temporary file takes `room` bytes, and no more."""

    class Cramped(io.BytesIO):
        def write(self, data):
            if data and self.tell() >= room:
                raise OSError(28, "No space left on device")
            return super().write(data[: room - self.tell()])

    tempfile.gettempdir()
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: Cramped())
