import os

import pytest

from verifier.basics.errors import InputError
from verifier.basics.files import write_atomically


def test_a_failed_write_keeps_the_old_file_and_leaves_no_draft(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "proof.json", "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space"):
        write_atomically(tmp_path / "proof.json", "new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"proof.json": "old"}


def test_a_link_is_written_through_and_permissions_are_kept(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(mode=0o600)
    link.symlink_to(target)
    write_atomically(link, "β")
    assert link.is_symlink() and target.read_bytes() == "β".encode()
    assert target.stat().st_mode & 0o777 == 0o600
