"""The manual's examples are run as they are written."""

import re
import shlex

import pytest
from helpers import ROOT, SHARED

import simcat

PAGES = sorted((ROOT / "docs").glob("*.md"))


def blocks(page):
    return re.findall(
        r"^```(sh|python)\n(.*?)^```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.mark.parametrize(
    "pages",
    [
        "tutorial.md format.md",
        "losses.md exports.md",
        "python.md",
        "studies.md",
        "importance.md",
        "stochastic.md",
        "catalogues.md",
    ],
)
def test_the_examples_run(cli, pages, tmp_path):
    if pages == "catalogues.md":
        if not SHARED.is_dir():
            pytest.skip("the USGS catalogue is in ../shared, which is absent")
        (tmp_path / "emm.c4.txt").write_bytes((SHARED / "data/catalogues/2014_emm.c4.txt").read_bytes())
    names, examples = {}, [block for page in pages.split() for block in blocks(page)]
    assert examples
    for language, text in examples:
        if language == "python":
            exec(text, names)
        for line in text.replace("\\\n", " ").splitlines() if language == "sh" else ():
            program, *arguments = shlex.split(line, comments=True)
            status, _, errors = cli(*arguments)
            assert (program, status) == ("simcat", 0), errors


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE) if anchor else []
        if not target.exists() or (
            anchor and anchor not in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
        ):
            broken.append(link)
    assert not broken


def test_every_public_name_is_documented():
    text = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in (*simcat.__all__, *simcat.plots.__all__) if name not in text] == []
