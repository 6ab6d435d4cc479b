"""A small WebM video whose frames can be told apart: frame n has the grey value 4 n."""

import io
import struct

from PIL import Image

FRAME_MS = 40
FRAMES = 60
_SIZE = (160, 90)


def _element(tag, *parts):
    """Matroska's building block: a tag, a length of eight bytes, and the content."""
    content = b"".join(p.to_bytes(4) if isinstance(p, int) else p for p in parts)
    return bytes.fromhex(tag) + (len(content) | 1 << 56).to_bytes(8) + content


def _cluster(frame):
    # A lossy WebP picture is a VP8 key frame behind a header of 20 bytes.
    picture = io.BytesIO()
    Image.new("RGB", _SIZE, (4 * frame,) * 3).save(picture, "WEBP", quality=100)
    block = _element("A3", b"\x81\0\0\x80", picture.getvalue()[20:])
    return _element("1F43B675", _element("E7", frame * FRAME_MS), block)


def write_clip(path, codec=b"V_VP8"):
    header = _element("1A45DFA3", _element("4282", b"webm"), _element("4287", 2))
    length = _element("4489", struct.pack(">d", FRAMES * FRAME_MS))
    info = _element("1549A966", _element("2AD7B1", 1_000_000), length)
    size = _element("E0", _element("B0", _SIZE[0]), _element("BA", _SIZE[1]))
    track = _element("AE", _element("D7", 1), _element("83", 1), _element("86", codec), size)
    clusters = map(_cluster, range(FRAMES))
    path.write_bytes(header + _element("18538067", info, _element("1654AE6B", track), *clusters))
    return path
