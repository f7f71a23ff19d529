"""The Python examples of the README and the docs run, and their links and options exist."""

import inspect
import re
import shutil

import pytest
import typer

import amdrpg
from amdrpg.cli.app import app
from tests.samples import ROOT

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
PYTHON = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if PYTHON.search(text)])
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for block in PYTHON.finditer(PAGES[page]):
        above = "\n" * PAGES[page].count("\n", 0, block.start(1))  # so tracebacks name the line
        exec(compile(above + block[1], ROOT / page, "exec"), namespace)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", PAGES[page], flags=re.DOTALL)
    for link, anchor in re.findall(r'(?:\]\(|src=")(?!\w+:)([^)#"]*)#?([^)"]*)', prose):
        path = (ROOT / page).parent / link if link else ROOT / page
        assert path.exists(), link
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", t.lower().replace(" ", "-")) for t in titles]


@pytest.mark.parametrize("page", PAGES)
def test_shown_commands_use_real_options(page):
    text = PAGES[page].replace("\\\n", " ")
    for name, rest in re.findall(r"(?:^|[ `/])amdrpg (\w+) ([^`\n|&;#]*)", text, re.MULTILINE):
        if command := COMMANDS.get(name):
            variants = [command, *getattr(command, "commands", {}).values()]
            known = {o for c in variants for p in c.params for o in [*p.opts, *p.secondary_opts]}
            assert set(re.findall(r"--[a-z][\w-]*", rest)) <= known | {"--help"}, rest


@pytest.mark.parametrize("name", ["solve", "check", "generate", "plot", "bench", "report"])
def test_every_option_is_documented(name):
    page = PAGES["docs/experiments.md" if name in ("bench", "report") else "docs/cli.md"]
    for parameter in COMMANDS[name].params:
        if parameter.opts[0].startswith("--"):
            assert any(f"`{option}" in page for option in parameter.opts), parameter.opts


def test_every_public_name_is_documented():
    assert [name for name in amdrpg.__all__ if f"`{name}" not in PAGES["docs/api.md"]] == []
    for parameter in inspect.signature(amdrpg.solve).parameters:
        assert f"`{parameter}`" in PAGES["docs/api.md"]
