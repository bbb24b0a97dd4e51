"""The shape of the package, and the examples in its manual."""

import ast
import re
import shutil
import tomllib
from pathlib import Path

import pytest
from reference import OKHOTSK

import waveinv as wi

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

#: Each may import only from those before it. Names that begin with _ and errors are open to all.
LAYERS = [
    "constants",
    "inverse",
    "earth",
    "records",
    "modes",
    "layered",
    "synthetics",
    "store",
    "waveform",
    "resolving",
    "observations",
    "measuring",
    "curves",
    "born",
    "batch",
    "kinds",
    "results",
    "plots",
    "demo",
    "cli",
]


def test_imports_run_one_way():
    upward = []
    for path in (ROOT / "waveinv").rglob("*.py"):
        own = path.relative_to(ROOT / "waveinv").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("waveinv."):
                other = node.module.split(".")[1]
                if own in LAYERS and other in LAYERS[LAYERS.index(own) + 1 :]:
                    upward.append(f"{path.relative_to(ROOT)} imports {node.module}")
    assert not upward


def test_every_public_name_exists_and_is_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text()
    for name in wi.__all__:
        assert getattr(wi, name).__doc__
        assert f"`{name}" in manual


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_python_in_the_manual_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(OKHOTSK, tmp_path / "demo"))
    names = {"__name__": "manual"}
    for block in blocks(page, "python"):
        code = compile(block, page.name, "exec")
        if not block.startswith("# Needs the network"):
            exec(code, names)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "toml")], ids=lambda page: page.name
)
def test_the_jobs_in_the_manual_load(page, tmp_path):
    for block in blocks(page, "toml"):
        table = tomllib.loads(block)
        if "curves" in table or ("records" in table and isinstance(table["records"], list)):
            (tmp_path / "job.toml").write_text(block)
            assert wi.load_job(tmp_path / "job.toml")


def test_links_between_pages_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
