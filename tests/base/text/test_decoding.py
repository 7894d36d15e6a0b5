import codecs
import gzip

import pytest

from stepgraph.base.errors import InputError
from stepgraph.base.text import decode_text, read_text
from tests.base.text.samples import WORDS

TEXT = "SCHEMA a; -- Деталь 部品 😀\nEND_SCHEMA;\n"


@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_unicode_in_any_form_gives_the_same_text(codec, mark, line_end):
    assert decode_text((mark + TEXT.replace("\n", line_end)).encode(codec), "a.exp") == (TEXT, [])


@pytest.mark.parametrize("codec", WORDS)
def test_a_legacy_code_page_is_guessed_with_one_warning(codec):
    text = "SELECT * {\n" + "".join(f'?s ?p "{word}" .\n' for word in WORDS[codec].split()) + "}"
    decoded, [warning] = decode_text(text.encode(codec), "q.rq")
    assert decoded == text
    assert (warning.file, warning.line) == ("q.rq", 2)
    assert codec in warning.message and "--encoding" in warning.message


@pytest.mark.parametrize(("codec", "word"), [("cp1252", "Gehäuse"), ("cp1251", "Корпус"), ("cp932", "ボルト")])
def test_one_word_in_a_long_file_is_read_alike_under_any_locale(codec, word, monkeypatch):
    text = "part,name\n" + "A-1,bracket\n" * 500 + f"A-2,{word}\n"
    for locale in ("pl_PL.UTF-8", "zh_CN.UTF-8"):
        monkeypatch.setenv("LC_ALL", locale)
        assert decode_text(text.encode(codec), "f")[0] == text


def test_a_named_encoding_is_used_without_a_warning():
    assert decode_text("Ώρα".encode("cp1253"), "f", "Windows-1253") == ("Ώρα", [])


def test_a_byte_order_mark_wins_over_the_named_encoding_unless_it_is_false():
    assert decode_text("Вал".encode("utf-8-sig"), "f", "cp1251")[0] == "Вал"
    assert decode_text(codecs.BOM_UTF8 + "Вал".encode("cp1251"), "f", "cp1251")[0] == "Вал"


@pytest.mark.parametrize("name", ["klingon", "base64", "rot13", "unicode_escape", "a\0"])
def test_an_unknown_encoding_is_refused(name):
    with pytest.raises(InputError, match="unknown encoding"):
        decode_text(b"a", "f", name)


def test_bytes_that_are_not_in_the_named_encoding_are_refused_with_their_line():
    with pytest.raises(InputError, match=r"f:2: byte 0xE4 is not valid utf-8.*--encoding"):
        decode_text(b"a\r\n\xe4b", "f", "utf-8")


def test_half_a_utf16_character_is_truncation():
    with pytest.raises(InputError, match="truncated"):
        decode_text(TEXT.encode("utf-16")[:-1], "f")


def test_read_text_unpacks(tmp_path):
    path = tmp_path / "a b [1].exp.gz"
    path.write_bytes(gzip.compress(TEXT.encode("utf-16")))
    assert read_text(path) == (TEXT, [])
