import pytest

from amdrpg import InputError
from amdrpg.io.sheets import csv_line, parse_sheet, read_numbers, read_sheet


def values(text):
    sheet = parse_sheet(text, "instance")
    return {sheet.text(line, "instance"): sheet.number(line, "cost") for line in sheet.rows}


@pytest.mark.parametrize(
    "text",
    [
        "instance,cost\na,1.5\nb,\n",
        "instance;cost\na;1,5\nb;NA",
        "Instance\tCost\t\na\t1.5\t\n\t\t\nb\n",
        'Our results\n\n"cost", "instance"\n"150%", "a"\n - , b \n',
        "sep=;\ninstance;cost\na;1.5E0\ninstance;cost\nb;\n",
    ],
)
def test_dialects_read_the_same(text):
    assert values(text) == {"a": 1.5, "b": None}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,cost\na,1", "no header line with the column 'instance'"),
        ('instance,cost\na,"12,043"', "line 2, column 'cost': found '12,043'"),
        ("instance;cost\na;1,5\nb;12.043", "line 3, .*decimal comma"),
        ("instance,cost\na,1,5", "line 2: has 3 cells for 2 columns"),
        ("instance,cost\na,1e999", "found '1e999'"),
        ("instance,cost,Cost\n", "a column name twice"),
    ],
)
def test_doubtful_files_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        values(text)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Sévérac", "cp1252"), ("Волга", "cp1251"), ("Łódź", "utf-16"), ("Łódź", "utf-8-sig")],
)
def test_a_table_in_any_encoding(tmp_path, caplog, name, encoding):
    (path := tmp_path / "a.csv").write_bytes(f"instance;cost\r\n{name};2,5\r\n".encode(encoding))
    sheet = read_sheet(path, "instance")
    assert (sheet.text(2, "instance"), sheet.number(2, "cost")) == (name, 2.5)
    assert (f"read it as {encoding}" in caplog.text) == encoding.startswith("cp")


@pytest.mark.parametrize(
    ("text", "message"),
    [("1;2,5\n1.000;3", "line 2, .*decimal comma"), ("1,,2", "column '2'"), ("a,b", "no numbers")],
)
def test_doubtful_numbers_are_refused(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_numbers(tmp_path / "a.csv")


@pytest.mark.parametrize("name", ["=1+1", "-2", "@x", "'quoted", 'a,"b"'])
def test_text_stays_text(name):
    line = csv_line([name, -1.5])
    assert line[0] not in "=+-@"
    assert values("instance,cost\n" + line) == {name: -1.5}
