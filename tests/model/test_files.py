import pytest

from fhbvm_core.model import ModelError
from fhbvm_core.model.files import decode

TEXT = "# Modèle\nD^α x = −x²\nx(0) = 1\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]
)
def test_unicode_forms_need_no_guess(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding)) == (TEXT, None)


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("# Modèle à mémoire\nD^0.5 x = –µ·x² × 2\nµ = 1", "1252"),
        ("# Größe\nD^0.5 x = -Höhe x", "1252"),
        ("D^0.5 x = -débit x", "1252"),
        ("D^α x = -β x\nα = 0.5", "1253"),
        ("# Λογιστική αύξηση\nD^α x = x", "1253"),
        ("# Логистический рост\nD^0.5 x = скорость x", "1251"),
    ],
)
def test_code_page_is_guessed_and_named(text, page):
    decoded, note = decode(text.encode(f"cp{page}"))
    assert decoded == text
    assert f"Windows-{page}" in note


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"PK\x03\x04\x14\x00\x06\x00", "not a plain text"),
        (b"{\\rtf1\\ansi x' = -x}", "not a plain text"),
        (TEXT.encode("utf-16")[:-1], "damaged"),
        (b"#" * 500_000, "100 kB"),
    ],
    ids=["archive", "rich text", "cut short", "too long"],
)
def test_other_files_are_refused(data, words):
    with pytest.raises(ModelError, match=words):
        decode(data)
