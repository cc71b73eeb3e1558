import asyncio
import os
import sys

import pytest

from mw8d.drivers.finished_files import telling_of_finished


@pytest.mark.posix("inotify")
@pytest.mark.skipif(sys.platform == "darwin", reason="macOS has no inotify")
async def test_a_file_is_told_of_when_it_is_closed_or_moved_in(tmp_path):
    (folder := tmp_path / "inbox").mkdir()
    (tmp_path / "ready").write_text("whole")
    names, told = ["slow", os.fsdecode(b"caf\xe9 " + b"x" * 40)], asyncio.Queue()
    with telling_of_finished([tmp_path / "missing", folder], told.put_nowait):
        with (folder / names[0]).open("w") as file:
            print("half", file=file, flush=True)
            (tmp_path / "ready").rename(folder / names[1])
            assert await asyncio.wait_for(told.get(), 60) == [str(folder / names[1])]
        assert await asyncio.wait_for(told.get(), 60) == [str(folder / names[0])]
