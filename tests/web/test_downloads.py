"""How a file that is made in small chunks is sent."""

from har_studio.web.downloads import _blocks


def test_lines_are_sent_in_a_few_blocks_that_hold_them_all():
    lines = [f"{number},Gehstütze\n" for number in range(40_000)]
    blocks = list(_blocks(iter(lines)))
    assert b"".join(blocks).decode() == "".join(lines)
    assert len(blocks) == 3
