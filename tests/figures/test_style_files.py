"""Style files as people save them."""

import pytest

from rbfcli.errors import InputError
from rbfcli.figures.loading import users_style, using_style


@pytest.fixture
def read(tmp_path):
    def settings(content):
        (path := tmp_path / "my.mplstyle").write_bytes(content)
        with using_style(path):
            return dict(users_style())

    return settings


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("宋体", "utf-8"), ("宋体", "utf-8-sig"), ("宋体", "utf-16"), ("Größe Né", "cp1252")],
)
def test_a_font_keeps_its_name(read, name, encoding):
    assert read(f"font.family: {name}\r\n".encode(encoding)) == {"font.family": [name]}


@pytest.mark.parametrize(
    "content",
    [
        "font.family:\xa0DejaVu\xa0Serif".encode(),
        "font.family: DejaVu\xa0Serif".encode("cp1252"),
        b"---\nfont.family: DejaVu Serif",
        "# 明朝、見出し\nfont.family: DejaVu Serif".encode("cp932"),
        "# one\x85line\nfont.family: DejaVu Serif".encode(),
    ],
)
def test_spaces_markers_and_comments_change_nothing(read, content):
    assert read(content) == {"font.family": ["DejaVu Serif"]}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("font.family: Журнальная".encode("cp1251"), "as UTF-8"),
        ("font.family: 宋体".encode("gbk"), "as UTF-8"),
        ("font.family: 明朝".encode("cp932"), "as UTF-8"),
        ("font.family: Né".encode() + b"  # \xe9", "as UTF-8"),
        (b"axes.facecolor: #eeeeee", "double quotes"),
        (b"font.size: 7,5", "with a point"),
    ],
)
def test_a_value_that_cannot_be_read_is_refused(read, line, message):
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        read(b"axes.grid: True\n" + line)
