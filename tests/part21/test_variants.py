"""However a file was saved, it has the same records and the same fingerprint."""

import re

import pytest

from stepgraph.base.errors import InputError
from stepgraph.part21 import looks_like_part21, parse
from tests.base.text.samples import WORDS
from tests.support import step_text

CLEAN = step_text("#1=PART('Wheel hub','it''s',.T.,1.E-3);\n#2=(A(#1)B(LENGTH(2.)));")


def read(data, **options):
    return parse(data, "f", **options)


def with_strings(*strings):
    records = b"\n".join(b"#%d=A('%b');" % (number, string) for number, string in enumerate(strings, 1))
    return step_text("@").encode().replace(b"@", records)


def strings_of(file):
    return [record.parts[0][1][0] for record in file.records()]


def outside_strings(change):
    return "'".join(piece if place % 2 else change(piece) for place, piece in enumerate(CLEAN.split("'"))).encode()


VARIANTS = {
    "CRLF": (CLEAN.replace("\n", "\r\n").encode(), None),
    "CR": (CLEAN.replace("\n", "\r").encode(), None),
    "one line": (CLEAN.replace("\n", "").encode(), None),
    "lower case": (outside_strings(str.lower), None),
    "blanks": (outside_strings(lambda text: re.sub(r"([(),=;])", r" \t\1\n\n", text)), None),
    "comments": (outside_strings(lambda text: re.sub(r"([(),=;])", r"/* it's; **/\1/*(*/", text)), None),
    "wrapped": (CLEAN.replace("Wheel h", "Whe\r\nel \nh").replace("PART", "PA\nRT").encode(), None),
    "escaped": (CLEAN.replace("Wh", "\\X2\\0057\\X0\\\\X\\68").replace("t''s", "t\\X\\27s").encode(), None),
    "two sections": (CLEAN.replace("#2=", "ENDSEC;\nDATA('b',('S'));\n#2=").encode(), None),
    "comment around": (f"/* ISO-10303-21; */\n{CLEAN}/* end */".encode(), None),
    "legacy comment": (CLEAN.replace("#2=", "/* Вал */#2=").encode("cp1251"), None),
    "padded": (CLEAN.encode() + b"\x1a\0\0\0", None),
    "text before": (f"Subject: it's here\n\n{CLEAN}".encode(), "text before"),
    "text after": (f"{CLEAN}Regards, it's all".encode(), "text after"),
    "no last semicolon": (CLEAN[:-2].encode(), "semicolon"),
    "UTF-8 mark": (CLEAN.encode("utf-8-sig"), "byte-order mark"),
    "UTF-16": (CLEAN.encode("utf-16"), "UTF-16"),
    "UTF-16 without a mark": (CLEAN.encode("utf-16-be"), "UTF-16"),
    "UTF-32": (CLEAN.encode("utf-32"), "UTF-32"),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_variant(variant):
    data, warned = VARIANTS[variant]
    file, clean = read(data), read(CLEAN.encode())
    assert looks_like_part21(data)
    assert list(file.records()) == list(clean.records())
    assert (file.header, file.fingerprint, file.check_syntax()) == (clean.header, clean.fingerprint, [])
    assert [warned in warning.message for warning in file.diagnostics] == ([True] if warned else [])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Wheel", "wheel"),
        ("l h", "lh"),
        ("hub','it", "hu','bit"),
        ("','it''s", "''it','s"),
        ("#1)", "#2)"),
        ("-3", "-4"),
    ],
)
def test_another_value_gives_another_fingerprint(old, new):
    assert read(CLEAN.replace(old, new).encode()).fingerprint != read(CLEAN.encode()).fingerprint


@pytest.mark.parametrize("codec", WORDS)
def test_a_code_page_is_guessed_from_the_strings(codec):
    words = WORDS[codec].split()
    file = read(with_strings(*(word.encode(codec) for word in words)))
    assert strings_of(file) == words
    [warning] = file.diagnostics
    assert warning.line == 8 and codec in warning.message and "--encoding" in warning.message
    assert file.fingerprint == read(with_strings(*map(str.encode, words))).fingerprint


@pytest.mark.parametrize("word", ["Вал", "部品", "Ø5µm", "Δé", "e\u0301ß", "שלום"])
def test_raw_utf8_is_never_taken_for_a_code_page(word):
    file = read(with_strings(word.encode()))
    assert strings_of(file) == [word]
    assert ["raw UTF-8" in warning.message for warning in file.diagnostics] == [True]


def test_edition_3_allows_raw_utf8():
    assert read(with_strings("Вал".encode()).replace(b"2;1", b"4;1")).diagnostics == []


@pytest.mark.parametrize(("codec", "word"), [("cp932", "図表"), ("gb18030", "零件運"), ("cp950", "成功")])
def test_a_second_byte_may_be_a_backslash(codec, word):
    raw = word.encode(codec)
    assert raw.endswith(b"\\")
    file = read(with_strings(raw, raw + rb"\X2\0414\X0\\\x", raw[:1] + b"\r\n" + raw[1:]), encoding=codec)
    assert strings_of(file) == [word, f"{word}Д\\x", word]
    assert file.diagnostics == []


def test_comments_do_not_sway_the_guess():
    data = with_strings("Вал".encode("cp1251")).replace(b"DATA;", "DATA;/* 部品の組立図面です */".encode("cp932"))
    assert strings_of(read(data)) == ["Вал"]


@pytest.mark.parametrize(
    ("codec", "word"), [("cp1253", "Ώρα"), ("iso2022_jp", "部品Д"), ("utf-16", "Вал"), ("cp037", "é"), ("utf-8", "é")]
)
def test_a_named_encoding_needs_no_warning(codec, word):
    file = read(step_text(f"#1=A('{word}');").encode(codec), encoding=codec)
    assert (strings_of(file), file.diagnostics) == ([word], [])


def test_a_wrong_named_encoding_is_refused():
    with pytest.raises(InputError, match=r"f:9:6: byte 0xE4 is not valid utf-8"):
        read(with_strings(b"a", b"\xe4"), encoding="utf-8")


def test_units_are_not_taken_for_another_language():
    words = "mm³ kg/m³ cm³ Ø10 Ø12 Ø16 Ø20 rør1 rør2 rør3"
    assert strings_of(read(with_strings(*words.encode("cp1252").split()))) == words.split()
