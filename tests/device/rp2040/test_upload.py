"""What deploy does to the files on a board."""

import pytest

from fetalbeat.board.deploy.upload import update_files
from fetalbeat.board.emulators.rp2040.pico import new_flash, powered_pico
from fetalbeat.errors import FetalbeatError
from fetalbeat.model import no_progress

FILES = {"main.py": b"import fetalbeat_device", "fetalbeat_core/a/b.mpy": bytes(range(256))}


@pytest.fixture
def repl(tmp_path):
    with powered_pico(new_flash(tmp_path / "flash.bin")) as pico, pico.repl() as repl:
        yield repl


def names(repl, folder=""):
    return {entry.name for entry in repl.fs_listdir(folder)}


def test_only_the_firmwares_own_files_are_replaced(repl):
    repl.fs_writefile("main.py", b"print('mine')")
    repl.fs_writefile("notes.txt", b"mine")
    assert update_files(repl, FILES | {"fetalbeat_core/old/c.mpy": b""}, no_progress) == 3
    assert update_files(repl, FILES, no_progress) == 1

    assert names(repl) == {"main.py", "main.py.old", "notes.txt", "fetalbeat_core"}
    assert names(repl, "fetalbeat_core") == {"a"}
    assert repl.fs_readfile("main.py.old") == b"print('mine')"
    assert {name: repl.fs_readfile(name) for name in FILES} == FILES


def test_a_full_flash_takes_a_firmware_of_like_size_and_never_starts_half_of_one(repl):
    repl.exec("import rp2, vfs; tiny = rp2.Flash(start=0, len=10 * 4096); vfs.VfsLfs2.mkfs(tiny)")
    repl.exec("vfs.umount('/'); vfs.mount(vfs.VfsLfs2(tiny), '/')")
    for letter in (b"a", b"b"):  # there is no room for both at once
        update_files(repl, FILES | {"fetalbeat_core/c.mpy": letter * 8500}, no_progress)
    with pytest.raises(FetalbeatError, match="flash is full"):
        update_files(repl, FILES | {"fetalbeat_core/c.mpy": b"c" * 17_000}, no_progress)
    assert "main.py" not in names(repl)


def test_a_file_is_verified_on_a_board_whose_heap_could_not_hold_it(repl):
    files = FILES | {"fetalbeat_core/c.mpy": bytes(20_000)}
    repl.exec("import gc; gc.collect(); taken = bytearray(gc.mem_free() - 19_000)")
    assert update_files(repl, files, no_progress) == 3
