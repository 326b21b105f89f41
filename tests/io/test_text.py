import pytest

from metrotc.errors import InputError
from metrotc.io import limits
from metrotc.io.curves import load_responses
from metrotc.io.text import read_text

TEXT = "Wavelength (µm),EQE 25 °C\n0.4,0.5\n0.5,0.6\n"


@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "cp1252",
        "cp850",
        "mac-roman",
    ],
)
def test_encodings_are_recognised(write, encoding):
    assert read_text(write(TEXT, encoding)) == TEXT


@pytest.mark.parametrize("encoding", ["cp932", "gbk", "cp949"])
def test_east_asian_code_pages_keep_their_celsius_sign(write, encoding):
    assert read_text(write("EQE 25℃,x\n", encoding)) == "EQE 25℃,x\n"


def test_line_ends_and_padding_are_tidied(write):
    assert read_text(write(b"a\r\nb\rc\nlast line\0\0\x1a")) == "a\nb\nc\nlast line"


def test_a_stray_byte_leaves_the_rest_in_utf8(write):
    assert read_text(write(b"caf\xe9\n" + TEXT.encode())).endswith(TEXT)


def test_a_stated_encoding_is_used(write):
    assert read_text(write("Łódź", "cp1250"), "cp1250") == "Łódź"


@pytest.mark.parametrize(
    ("encoding", "message"),
    [("utf-8", "not text in utf-8"), ("klingon", "not known"), ("hex", "not known")],
)
def test_a_wrong_encoding_is_refused(write, encoding, message):
    with pytest.raises(InputError, match=message):
        read_text(write(TEXT, "cp1252"), encoding)


def test_what_is_no_text_file_is_named(write, tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: there is no such file"):
        read_text(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="not a text file"):
        read_text(write(bytes(range(256))))


@pytest.mark.parametrize(
    ("limit", "counted"),
    [
        ("MAX_FILE_BYTES", "bytes"),
        ("MAX_LINES", "lines"),
        ("MAX_COLUMNS", "columns"),
        ("MAX_CELLS", "cells"),
        ("MAX_POINTS", "points"),
    ],
)
def test_limits_are_enforced(write, monkeypatch, limit, counted):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match=f"{counted}.* more than the limit of 1"):
        load_responses(write(TEXT))
