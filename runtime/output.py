"""Output files: checked before the work, replaced in one step, and safe for users' text."""

import os
import re
import shutil
import sys
import tempfile
import time
import zlib
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TypeAlias

from .errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")

_MOST_LINKS = 40  # as many as Linux follows
_DRAFT = re.compile(r"\.mincast-((?P<target>[0-9a-f]{8})-(?P<pid>[0-9]{1,9})-)?[0-9a-f]{12}(\..*)?")
_ABANDONED_SECONDS = 24 * 3600
_PLAIN_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def check_writable(path: PathLike, *, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse a path that cannot be written, or that is one of the `inputs`.

    Nothing is changed, except that the drafts which killed processes left beside it are removed.
    """
    target = Path(path)
    with _as_input_error(path):
        if os.fspath(path) in ("", "-") or "\0" in os.fspath(path):
            raise InputError(f"the output is {os.fspath(path)!r}, but must be the name of a file.")
        with suppress(FileNotFoundError, NotADirectoryError):
            target.stat()  # from Python 3.14 on, the tests below hide errors such as a long name
        if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
            raise InputError(f"{path}: cannot write, as this is a folder; name a file.")
        if target.is_file() and any(Path(x).exists() and target.samefile(x) for x in inputs):
            raise InputError(f"{path}: this is an input file; choose another name for the output.")
        if _descriptor(target) is None and target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{path}: cannot write, as the file is read-only.")
        if not _is_stream(target):
            if not target.resolve().parent.is_dir():
                raise InputError(f"{path}: cannot write, as there is no folder {target.parent}.")
            _remove_stale_drafts(target.resolve().parent, target)
            _new_draft(target.resolve().parent, target).unlink()


def check_all_writable(paths: Iterable[PathLike], *, inputs: Collection[PathLike] = ()) -> None:
    """As `check_writable`, and refuse two paths that lead to one file."""
    taken = set()
    for path in paths:
        check_writable(path, inputs=inputs)
        if Path(path).resolve() in taken:
            raise InputError(f"{path}: this name is given to two outputs.")
        taken.add(Path(path).resolve())


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """A draft with the same suffix, which takes the place of `path` if the block succeeds.

    A symbolic link is followed, and an existing file keeps its permissions.
    """
    check_writable(path)
    target = Path(path)
    with _as_input_error(path):
        stream = _is_stream(target)
        folder = Path(tempfile.gettempdir()) if stream else target.resolve().parent
        place = folder if stream else path
        with _as_input_error(place):
            draft = _new_draft(folder, target)
        try:
            with _as_input_error(place):
                yield draft
            if stream:
                with draft.open("rb") as content, _opened(target) as sink:
                    shutil.copyfileobj(content, sink)
                return
            with draft.open("rb+") as content:
                os.fsync(content.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target.resolve())
        finally:
            draft.unlink(missing_ok=True)


def file_kind(path: PathLike, suffixes: Collection[str], what: str) -> str:
    """A path's suffix, which must be one of `suffixes`. A path without one gets the first."""
    suffix = Path(path).suffix.lower() or next(iter(suffixes))
    if suffix not in suffixes:
        *others, last = suffixes
        raise InputError(f"{path}: {what} can be written as {', '.join(others)} or {last}.")
    return suffix


def label_texts(labels: Iterable[Hashable], escape: Callable[[str], str] = str) -> list[str]:
    """The labels as text. Two that would look alike, such as ``1`` and ``"1"``, are refused."""
    owners: dict[str, Hashable] = {}
    for label in labels:
        text = escape(str(label))
        if text in owners:
            raise InputError(
                f'the labels {owners[text]!r} and {label!r} would both be written as "{text}"; '
                "rename one of them."
            )
        owners[text] = label
    return list(owners)


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if risky and not _PLAIN_NUMBER.fullmatch(text) else text


def printable(text: str) -> str:
    """Spell out control characters, which would steer a terminal or break a line or a page."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a plain table: the first column to the left, and the others to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["   ".join([name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in rows]


def _is_stream(path: Path) -> bool:
    """A device, a pipe or an open file is written into: replacing it would destroy it."""
    return path.exists() and (not path.is_file() or _descriptor(path) is not None)


def _descriptor(path: Path) -> int | None:
    """The open file of this process that a name such as ``/dev/stdout`` stands for."""
    folders = Path("/dev/fd"), Path(f"/proc/{os.getpid()}/fd")
    for _ in range(_MOST_LINKS):
        if path.name.isdecimal() and path.parent.resolve() in folders:
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _opened(stream: Path) -> IO[bytes]:
    """An open file goes on from where it is; opening it anew by name would empty it."""
    if (descriptor := _descriptor(stream)) is None:
        return stream.open("wb")
    for earlier in filter(None, (sys.stdout, sys.stderr)):
        earlier.flush()
    return os.fdopen(os.dup(descriptor), "wb")


def _new_draft(folder: Path, target: Path) -> Path:
    # Unlike those of tempfile, this file gets the permissions that the user's umask asks for.
    draft = folder / f".mincast-{_tag(target)}-{os.getpid()}-{os.urandom(6).hex()}{target.suffix}"
    draft.touch(exist_ok=False)
    return draft


def _tag(target: Path) -> str:
    """Stands for a file's name, which may be too long to be part of another."""
    return f"{zlib.crc32(os.fsencode(target.resolve().name)):08x}"


def _remove_stale_drafts(folder: Path, target: Path) -> None:
    """Drafts of other files get a day, as a process on another machine may be writing them."""
    for draft in folder.glob(".mincast-*"):
        if name := _DRAFT.fullmatch(draft.name):
            with suppress(OSError):
                is_orphan = name["target"] == _tag(target) and not _is_running(int(name["pid"]))
                if is_orphan or time.time() > draft.stat().st_mtime + _ABANDONED_SECONDS:
                    draft.unlink()


def _is_running(pid: int) -> bool:
    """Whether that is another live process. In a container, each run may get the same number."""
    import psutil

    return pid != os.getpid() and psutil.pid_exists(pid)


@contextmanager
def _as_input_error(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise InputError(f"{path}: cannot write: {cause}.") from None
