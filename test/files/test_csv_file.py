import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mmwave_nav import InputError, limits
from mmwave_nav.files.csv_file import read_table, write_table
from mmwave_nav.files.text import read_text

CLEAN = "name,x,aoa_deg\nCafé,1.5,-90\nhall,-0.25,45.5\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
VARIANTS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "decimal commas": SEMICOLONS.encode(),
    "Excel's hint": f"sep=;\n{SEMICOLONS}".encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "aligned by spaces": CLEAN.replace(",", "   ").encode(),
    "padded": CLEAN.replace(",", " , ").encode(),
    "quoted commas": 'name,x,aoa_deg\nCafé,"1,5",−90\nhall,"-0,25","45,5"'.encode(),
    "case and order": "AoA (°),X [m],Name\n-90,1.5,Café\n45.5,-0.25,hall\n".encode(),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n").encode(),
    "trailing delimiters": CLEAN.replace("\n", ",\n").encode(),
    "title in a code page": "Küche, x; 2nd run\n\n".encode("cp1252") + CLEAN.encode(),
    "comments": f"# {CLEAN}# the end\n".encode(),
    "two files joined": CLEAN.replace("hall", "\ufeffname,x,aoa_deg\nhall").encode(),
}


@pytest.fixture
def table_of(tmp_path):
    def read(content):
        path = tmp_path / "mes données.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, ["x"])

    return read


@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_read_like_the_clean_file(table_of, variant):
    table = table_of(VARIANTS[variant])
    assert table.texts("name") == ["Café", "hall"]
    assert table.numbers("x").tolist() == [1.5, -0.25]
    assert np.degrees(table.angles("aoa")) == pytest.approx([-90, 45.5])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("y,z\n1,2", "has no column x; its header is 'y,z'"),
        ("Title\n\nx,y\n1,2\n\noops,3", "line 6: x 'oops' is not a number"),
        ("x,y\nnan,2", "line 2: x 'nan' is not a finite number"),
        ("x,y\n1,5,2,5", r"line 2: has 4 cells, but the header 2 \(decimal commas"),
        ("x,y\n1,2\n3", "line 3: has 1 cell"),
        ('x,y\n"1,234",2', "ambiguous"),
        ("x;y\n1.234,5;2", "ambiguous"),
        ("x,X\n1,2", "more than one column x"),
        ("x,aoa\n1,2", "is aoa in degrees or radians"),
        ("x,format_version\n1,2", "format_version 2"),
        ("x,aoa_deg,name\n1,2,Café".encode("cp1252"), "line 2: name .* is not UTF-8"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
        ("x\n" + "1" * (limits.LINE_LENGTH + 1), "line 2: is over the limit"),
        ("x" + "\n" * (limits.TABLE_LINES + 1), "limit of 5,000,000 lines"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_refusal_names_the_file_and_the_cause(table_of, content, message):
    with pytest.raises(InputError, match=f"mes données.csv.*{message}"):
        table = table_of(content)
        table.numbers("x"), table.angles("aoa"), table.texts("name")


def test_missing_numbers_may_be_allowed(table_of):
    numbers = table_of("x,y\n,1\nn/a,1\ninf,1\n2,1").numbers("x", allow_missing=True)
    np.testing.assert_equal(numbers, [np.nan, np.nan, np.nan, 2])


def test_decompression_stops_at_the_limit(tmp_path):
    path = tmp_path / "bomb.gz"
    # Were it read to the end, the damage there would be the error.
    path.write_bytes(gzip.compress(b"0" * 5_000_000)[:-9])
    with pytest.raises(InputError, match="limit of 1,000 bytes"):
        read_text(path, limit=1000)


@pytest.mark.parametrize("name", ["out.csv", "out.csv.gz"])
def test_written_text_is_no_formula_and_reads_back(tmp_path, name):
    texts = ["=1+1", "+a", "-b", "@c", "'=d", "'e", 'f,"g"\nh', "#i", "j;=k"]
    write_table(tmp_path / name, [{"=text": text, "x": -1.5} for text in texts])
    lines = read_text(tmp_path / name).splitlines()
    assert lines[:3] == ["'=text,x,format_version", "'=1+1,-1.5,1", "'+a,-1.5,1"]
    assert lines[-1] == "j;'=k,-1.5,1"  # Split at semicolons, a cell begins there.
    assert read_table(tmp_path / name, ["x"]).texts("text") == texts
    assert list(tmp_path.iterdir()) == [tmp_path / name]


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.text(',;\t"\n\r #.-1exné\0', max_size=40).map(str.encode) | st.binary(max_size=40))
def test_garbage_gives_finite_numbers_or_a_refusal(tmp_path_factory, garbage):
    path = tmp_path_factory.getbasetemp() / "garbage.csv"
    path.write_bytes(b"x,y\n" + garbage)
    try:
        table = read_table(path, ["x"])
        numbers = table.numbers("x")
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert np.isfinite(numbers).sum() == len(table)
