import errno
import resource
import signal
from pathlib import Path

import pytest

from support import ROOT, softplc


def test_it_adds_what_is_missing_and_overwrites_nothing(cli, tmp_path):
    folder = tmp_path / "new" / "my examples"
    assert f"cd '{folder}'" in cli("examples", folder).stdout
    (folder / "latch.iso").write_text("mine")
    (folder / "link.dxf").unlink()
    (folder / "key.3b").unlink()
    (folder / "key.3b").symlink_to(tmp_path / "absent")
    result = cli("examples", folder)
    assert result.exit_code == 0
    assert [line.split(",")[0] for line in result.stdout.split("\n\n")[0].splitlines()] == [
        f"kept  {folder}/key.3b",
        f"kept  {folder}/latch.iso",
        f"wrote {folder}/link.dxf",
    ]
    assert (folder / "latch.iso").read_text() == "mine"
    assert not (tmp_path / "absent").exists()
    assert (folder / "link.dxf").read_bytes() == (ROOT / "examples/link.dxf").read_bytes()


@pytest.mark.parametrize(
    ("file", "folder"), [("a", "a"), ("a", "a/b"), ("a/electrode_changer", "a")]
)
def test_a_file_in_a_folders_place_stops_it_before_it_writes(cli, write, tmp_path, file, folder):
    path = write(file, "mine")
    result = cli("examples", tmp_path / folder)
    assert result.exit_code == 2
    assert result.stderr.startswith(f"{path}:1: this is no folder")
    assert [found for found in tmp_path.rglob("*") if found.is_file()] == [path]


def test_a_read_only_folder_is_explained(cli, tmp_path, monkeypatch):
    def refuse(path, mode="r", real=Path.open):
        if "x" in mode:  # Permissions would not stop root.
            raise OSError(errno.EROFS, "Read-only file system")
        return real(path, mode)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", refuse)
        result = cli("examples", tmp_path)
    assert result.exit_code == 2
    assert result.stderr.startswith(f"{tmp_path}:1: cannot write here (Read-only file system)")


def test_a_full_disk_leaves_no_half_of_a_file(tmp_path):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    result = softplc("examples", tmp_path, preexec_fn=limit, env={"PYTHONDONTWRITEBYTECODE": "1"})
    assert (result.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "cannot write here (File too large)" in result.stderr
