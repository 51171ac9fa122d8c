"""Uses PyPI's mpq and richchk in the current folder, and prints what they see."""

import hashlib
import logging
from pathlib import Path

import mpq
from richchk.io.mpq.starcraft_mpq_io_helper import StarCraftMpqIoHelper


def digest(data: bytes) -> str:
    return hashlib.md5(data).hexdigest()


def with_mpq() -> None:
    archive = mpq.MPQFile("sample.mpq", 0x100)
    for name in sorted(archive.namelist()):
        info, file = archive.getinfo(name), archive.open(name.replace("/", "\\"))
        file.seek(min(3, file.size()))
        print(name, info.file_size, info.compress_size, file.tell(), digest(file.read()))
    archive.extract("readme.txt", "extracted.txt")
    print(digest(Path("extracted.txt").read_bytes()), "absent" in archive)
    archive.patch("v2.mpq", "")
    print(sorted({name for name in archive.namelist() if name[0] != "("}))
    archive.close()


def with_richchk() -> None:
    # It takes a path, so it gets the one that the loader chose for the other package.
    mapped = Path("/proc/self/maps").read_text().split()
    maps = StarCraftMpqIoHelper.create_mpq_io(next(word for word in mapped if "/libstorm.so" in word))
    maps.extract_chk_from_mpq("base.scx", "scenario.chk")
    print(digest(Path("scenario.chk").read_bytes()))
    maps.save_chk_to_mpq(maps.read_chk_from_mpq("base.scx"), "base.scx", "edited.scx")


logging.disable()
with_mpq()
with_richchk()
