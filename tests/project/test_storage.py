import os
import stat

import pytest

from rcm.model.errors import RcmError
from rcm.tables.storage import atomic_path, check_keys, read_json, write_bytes


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_json_reads_the_same_however_an_editor_saved_it(tmp_path, encoding):
    (tmp_path / "a.json").write_bytes('{\r\n"name": "Zoë"\r\n}\r\n'.encode(encoding))
    assert read_json(tmp_path / "a.json") == {"name": "Zoë"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'{\n"a": 1,\n}', "line [23]"),
        (b'{"a": 1, "a": 2}', "'a' is given twice"),
        (b'{"a": "Zo\xeb"}', "save it as UTF-8"),
        pytest.param(b"[" * 100000, "too deeply", id="deep"),
    ],
)
def test_bad_json_names_its_fault(tmp_path, content, cause):
    (tmp_path / "a.json").write_bytes(content)
    with pytest.raises(RcmError, match=cause):
        read_json(tmp_path / "a.json")


def test_a_misspelt_key_is_named():
    with pytest.raises(RcmError, match="'blak'; did you mean 'black'"):
        check_keys({"blak": 1}, "profile", ["black"])


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "a").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomic_path(tmp_path / "a") as scratch:
        scratch.write_bytes(b"half")
        raise KeyboardInterrupt
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_links_and_permissions_are_kept(tmp_path):
    (tmp_path / "a").touch(0o600)
    (tmp_path / "link").symlink_to("a")
    write_bytes(tmp_path / "link", b"new")
    assert (tmp_path / "a").read_bytes() == b"new"
    assert stat.S_IMODE((tmp_path / "a").stat().st_mode) == 0o600


def test_a_named_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_bytes(tmp_path / "pipe", b"new")
    assert os.read(reader, 9) == b"new"
    os.close(reader)


def test_a_path_that_cannot_be_written_gets_its_cure(tmp_path):
    with pytest.raises(RcmError, match="create its folder"):
        write_bytes(tmp_path / "missing" / "a", b"")
    with pytest.raises(RcmError, match="is a folder"):
        write_bytes(tmp_path, b"")
