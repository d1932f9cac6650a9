import errno
import os
import stat
import subprocess
import sys
import tempfile
import threading

import pytest

from mincast import InputError
from mincast.runtime.output import atomic_path, check_writable, printable, spreadsheet_text


def test_checking_a_path_leaves_nothing_behind(tmp_path):
    check_writable(tmp_path / "new.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("missing/out.json", "no folder"),
        (".", "is a folder"),
        ("new/", "is a folder"),
        ("x" * 300 + ".json", "too long"),
    ],
    ids=["no folder", "folder", "slash", "long"],
)
def test_a_path_that_cannot_be_written_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_writable(f"{tmp_path}/{name}")


def test_an_input_is_refused_under_any_name(tmp_path):
    given = tmp_path / "motes.csv"
    given.touch()
    (tmp_path / "soft.csv").symlink_to(given)
    (tmp_path / "hard.csv").hardlink_to(given)
    for name in ("motes.csv", "soft.csv", "hard.csv"):
        with pytest.raises(InputError, match="an input file"):
            check_writable(tmp_path / name, inputs=["-", given])


def test_a_failed_write_keeps_the_old_file(tmp_path):
    def fill_the_disk():
        with atomic_path(tmp_path / "out.json") as draft:
            draft.write_text("half")
            raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "out.json").write_text("old")
    with pytest.raises(InputError, match=r"out\.json: cannot write: no space left"):
        fill_the_disk()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_next_run_removes_a_draft_once_its_writer_is_dead(tmp_path):
    script = """
import sys
from mincast.runtime.output import atomic_path
with atomic_path(sys.argv[1]) as draft:
    print(draft.name, flush=True)
    input()
"""
    command = [sys.executable, "-c", script, tmp_path / "run.state"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        draft = tmp_path / writer.stdout.readline().decode().strip()
        check_writable(tmp_path / "run.state")
        assert draft.is_file()
        writer.kill()
    check_writable(tmp_path / "other.state")
    assert draft.is_file()
    check_writable(tmp_path / "run.state")
    assert not list(tmp_path.iterdir())


def test_any_draft_is_removed_after_a_day_and_no_other_file_is(tmp_path):
    for name in (".mincast-0123456789ab.json", ".mincast-notes.txt"):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (0, 0))
    check_writable(tmp_path / "new.json")
    assert [path.name for path in tmp_path.iterdir()] == [".mincast-notes.txt"]


def test_a_stream_is_not_blamed_for_a_full_temporary_folder():
    with pytest.raises(InputError) as caught, atomic_path(os.devnull):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert str(caught.value).startswith(f"{tempfile.gettempdir()}: cannot write")


def test_replacing_keeps_links_and_permissions(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.touch(0o640)
    link.symlink_to(real)
    with atomic_path(link) as draft:
        draft.write_text("new")
    assert link.is_symlink()
    assert (real.read_text(), stat.S_IMODE(real.stat().st_mode)) == ("new", 0o640)


def test_a_pipe_is_written_into_and_not_replaced(tmp_path):
    pipe, heard = tmp_path / "pipe", []
    os.mkfifo(pipe)
    listener = threading.Thread(target=lambda: heard.append(pipe.read_text()), daemon=True)
    listener.start()
    with atomic_path(pipe) as draft:
        draft.write_text("hello")
    listener.join(10)
    assert heard == ["hello"]
    assert pipe.is_fifo()


@pytest.mark.parametrize("text", ["=SUM(A1)", "+a", "-1+2", "@cmd", "\tx", "\rx", " =1"])
def test_a_formula_becomes_text(text):
    assert spreadsheet_text(text) == f"'{text}"


@pytest.mark.parametrize("text", ["gateway", "-3", "+1.5e3", "a=b", ""])
def test_other_text_is_left_alone(text):
    assert spreadsheet_text(text) == text


def test_control_characters_are_spelled_out():
    assert printable("é\x1b[2J\n\u202e漢") == "é\\x1b[2J\\n\\u202e漢"


@pytest.mark.skipif(sys.platform == "win32", reason="has no names for open files")
@pytest.mark.parametrize(("mode", "kept"), [("a", "old\n"), ("w", "")])
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "link"])
def test_a_redirected_stream_is_continued_and_not_replaced(tmp_path, name, mode, kept):
    script = f"""
from mincast.runtime.output import atomic_path
print("before")
with atomic_path({name!r}) as draft:
    draft.write_text("result ")
print("after")
"""
    (tmp_path / "link").symlink_to("/dev/stdout")
    (tmp_path / "job.log").write_text("old\n")
    with (tmp_path / "job.log").open(mode) as log:
        subprocess.run([sys.executable, "-c", script], stdout=log, cwd=tmp_path, check=True)
    assert (tmp_path / "job.log").read_text() == f"{kept}before\nresult after\n"
