"""What other software makes of the page's results.

    oracle.py storm ARCHIVE NAME...   the MD5 of each file as StormLib reads it, or - if it cannot
    oracle.py paint FOLDER            writes one picture in every format that Pillow writes
    oracle.py compare FOLDER          for each X beside an X.png: how far the two differ
    oracle.py unzip FILE              the MD5 of each member
"""
import ctypes
import hashlib
import io
import json
import struct
import sys
import zipfile
from pathlib import Path


def storm(path, *names):
    lib = ctypes.CDLL("libstorm.so.9")
    for call in (lib.SFileOpenArchive, lib.SFileOpenFileEx, lib.SFileReadFile):
        call.restype = ctypes.c_bool
    archive, file, got = ctypes.c_void_p(), ctypes.c_void_p(), ctypes.c_uint32()
    if not lib.SFileOpenArchive(path.encode(), 0, 0x100, ctypes.byref(archive)):
        sys.exit(f"StormLib cannot open {path}")

    def digest(name):
        if not lib.SFileOpenFileEx(archive, name.encode(), 0, ctypes.byref(file)):
            return "-"
        data = ctypes.create_string_buffer(lib.SFileGetFileSize(file, None))
        done = lib.SFileReadFile(file, data, len(data), ctypes.byref(got), None)
        lib.SFileCloseFile(file)
        return hashlib.md5(data.raw).hexdigest() if done else "-"

    return [digest(name) for name in names]


def paint(folder):
    from PIL import Image

    ramp = Image.linear_gradient("L").resize((64, 48))
    disc = Image.radial_gradient("L").resize((64, 48))
    rgba = Image.merge("RGBA", [ramp, disc, ramp.transpose(Image.FLIP_TOP_BOTTOM), disc.point(lambda v: 255 - v)])
    rgb, out = rgba.convert("RGB"), Path(folder)
    for version in ("BLP1", "BLP2"):
        rgb.quantize().save(out / f"{version}.blp", blp_version=version)
    for coding in ("DXT1", "DXT3", "DXT5"):
        rgba.save(out / f"{coding}.dds", pixel_format=coding)
    rgba.save(out / "plain.dds")
    rgba.save(out / "plain.tga")
    rgb.save(out / "rle.tga", rle=True)
    rgb.save(out / "true.pcx")
    rgb.quantize().save(out / "palette.pcx")
    rgb.save(out / "plain.bmp")
    # Pillow reads BLP2 with blocks, but does not write it.
    blocks = (out / "DXT5.dds").read_bytes()[128:]
    header = b"BLP2" + struct.pack("<I4B2I", 1, 2, 8, 7, 0, 64, 48) + struct.pack("<I60xI60x", 1172, len(blocks))
    (out / "DXT5.blp").write_bytes(header + bytes(1024) + blocks)
    return sorted(file.name for file in out.iterdir())


def reference(data):
    """Pillow takes the alpha of a BLP's JPEG for black ink, so that is decoded as four plain channels."""
    from PIL import Image, ImageChops

    # Such a TGA gives its palette's last index as the length, and Pillow would shift its pixels.
    if data[:8] == b"\0\1\1\0\0\xff\0\x18" and len(data) % 256 == 18:
        data = data[:5] + b"\0\1" + data[7:]
    if data[:8] != b"BLP1\0\0\0\0":
        return Image.open(io.BytesIO(data)).convert("RGBA")
    alpha_bits, offset, size, shared = struct.unpack_from("<8xI16xI60xI60xI", data)
    jpeg = Image.open(io.BytesIO(data[160 : 160 + shared] + data[offset : offset + size]))
    if jpeg.mode != "CMYK":
        return Image.open(io.BytesIO(data)).convert("RGBA")
    jpeg.tile = [tile._replace(args=(tile.args[0], "CMYK")) for tile in jpeg.tile]
    blue, green, red, alpha = ImageChops.invert(jpeg).split()
    return Image.merge("RGBA", [red, green, blue, alpha if alpha_bits in (1, 4, 8) else Image.new("L", jpeg.size, 255)])


def compare(folder):
    from PIL import Image, ImageChops

    def distance(png):
        data = png.with_suffix("").read_bytes()
        try:
            theirs = reference(data)
        except (OSError, ValueError, NotImplementedError):
            return None
        ours = Image.open(png).convert("RGBA")
        if ours.size != theirs.size:
            return 255
        # In a BLP1 with a palette, Pillow does not read the plane of alphas.
        if data[:8] == b"BLP1\1\0\0\0" and data[8] == 8:
            (offset,), count = struct.unpack_from("<I", data, 28), ours.width * ours.height
            theirs.putalpha(Image.frombytes("L", ours.size, data[offset + count : offset + 2 * count]))
        # An alpha that is 0 everywhere counts as none.
        if theirs.getchannel("A").getextrema() == (0, 0):
            theirs.putalpha(255)
        return max(high for _, high in ImageChops.difference(ours, theirs).getextrema())

    return {png.stem: distance(png) for png in Path(folder).glob("*.*.png")}


def unzip(path):
    with zipfile.ZipFile(path) as members:
        return {name: hashlib.md5(members.read(name)).hexdigest() for name in members.namelist()}


if __name__ == "__main__":
    task = {"storm": storm, "paint": paint, "compare": compare, "unzip": unzip}[sys.argv[1]]
    json.dump(task(*sys.argv[2:]), sys.stdout)
