"""Where the lines of a proof wait until they are written out."""

import tempfile
import threading
from typing import IO


class Spool:
    """Bytes in a temporary file, and in memory from the first write that fails. Thread-safe.

    Attributes
    ----------
    failure
        The folder that could not be written and the cause, once that has happened.
    """

    def __init__(self, *, on_disk: bool) -> None:
        self.failure: str | None = None
        self._on_disk = on_disk
        self._file: IO[bytes] | None = None
        self._file_size = 0
        self._memory = bytearray()  # what follows the file's bytes
        self._lock = threading.Lock()

    def append(self, data: bytes) -> int:
        """Keep some bytes, and give their offset."""
        with self._lock:
            offset = self._file_size + len(self._memory)
            if not (self._on_disk and self._write(data)):
                self._on_disk = False
                self._memory += data
            return offset

    def read(self, offset: int, length: int) -> bytes:
        """What one call of `append` kept."""
        with self._lock:
            if self._file is not None and offset < self._file_size:
                self._file.seek(offset)
                return self._file.read(length)
            start = offset - self._file_size
            return bytes(self._memory[start : start + length])

    def close(self) -> None:
        """Free the file."""
        with self._lock:
            self._on_disk = False
            if self._file is not None:
                self._file.close()

    def _write(self, data: bytes) -> bool:
        try:
            if self._file is None:
                # With a buffer, a full disk would show only at some later read.
                self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            self._file.seek(self._file_size)
            written = 0
            while written < len(data):
                written += self._file.write(data[written:])
        except OSError as error:
            folder = tempfile.tempdir or "the temporary folder"
            self.failure = f"{folder}: cannot write: {(error.strerror or str(error)).lower()}"
            return False
        self._file_size += len(data)
        return True
