import pytest

import amdrpg
from amdrpg import InputError
from amdrpg.io import files
from tests.samples import INSTANCE

TEXT = INSTANCE.read_text(encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_read_the_same(tmp_path, encoding, line_end):
    path = tmp_path / "saved.json"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert amdrpg.read(path) == amdrpg.read(INSTANCE)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"[]", "is not a JSON object"),
        (TEXT.encode("cp1252"), "line 1: is not Unicode text; save the file as UTF-8"),
        (TEXT.replace('"free",', '"free"').encode(), "line 6, column 2: broken JSON"),
        (TEXT.encode()[:200], "broken JSON"),
        (TEXT.replace('"waiting"', '"drone"').encode(), "line 5: the key 'drone' occurs twice"),
        (b'{"a": "}\\"{",\n"b": {"a": 1},\n"\\u0061": 2}', "line 3: the key 'a' occurs twice"),
        (b"[" * 100_000, "nested over 32 levels"),
        (b"1" * 5000, "thousands of digits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_broken_files(tmp_path, content, message):
    (tmp_path / "bad.json").write_bytes(content)
    with pytest.raises(InputError, match=rf"bad\.json: .*{message}"):
        amdrpg.read(tmp_path / "bad.json")


def test_brackets_in_text_are_not_nesting(tmp_path):
    (tmp_path / "a.json").write_text(TEXT.replace("spur", '\\"' + "[" * 99), encoding="utf-8")
    assert amdrpg.read(tmp_path / "a.json").targets[0].name == '"' + "[" * 99


def test_too_many_lists(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_CONTAINERS", 100)
    (tmp_path / "a.json").write_text(str([[]] * 99))
    assert len(files.read_json(tmp_path / "a.json")) == 99
    (tmp_path / "a.json").write_text(str([[]] * 100))
    with pytest.raises(InputError, match="over 100 lists and objects"):
        files.read_json(tmp_path / "a.json")


def test_missing_files_folders_and_huge_files(tmp_path):
    with open(tmp_path / "huge.json", "wb") as file:
        file.truncate(files.MAX_BYTES + 1)
    for name, message in [("none", "check the path"), ("", "check the path"), ("huge.json", "MB")]:
        with pytest.raises(InputError, match=message):
            amdrpg.read(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("", "is a folder"),
        ("no/a.json", "there is no folder"),
        ("n" * 300, "cannot write it"),
        ("input.json", "would be lost"),
    ],
    ids=["folder", "parent", "long", "input"],
)
def test_unwritable_outputs(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        files.require_writable(tmp_path / name, None, tmp_path / "x" / ".." / "input.json")
    assert not list(tmp_path.iterdir())


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "plan.json"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), files.replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_write_keeps_links_and_permissions(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    files.write_text(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )
