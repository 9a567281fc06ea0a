"""The manual's examples are run as they are written."""

import re
import shlex
import tomllib

import click
import pytest
from catalogue.example_catalogue import B_VALUE
from helpers import ROOT

import simcat
from simcat.cli import cli as program

PAGES = sorted((ROOT / "docs").glob("*.md"))
NUMBER = r"(\d[\d,]*\.?\d*)"


def blocks(path):
    """Each one's language and text. What a page says is printed has the language "printed"."""
    found = re.findall(r"^(<!-- printed -->\n)?```(\w+)\n(.*?)^```", path.read_text(encoding="utf-8"), re.S | re.M)
    return [("printed" if mark else language, text) for mark, language, text in found]


def starts_alike(shown, line):
    """The same words, and numbers within 1 %."""
    ours, theirs = (re.split(NUMBER, " ".join(text.split()).removesuffix(".")) for text in (shown, line))
    if len(theirs) < len(ours) or ours[:-1:2] != theirs[: len(ours) - 1 : 2]:
        return False
    pairs = [[float(text.replace(",", "")) for text in pair] for pair in zip(ours[1::2], theirs[1::2], strict=False)]
    return theirs[len(ours) - 1].startswith(ours[-1]) and all(
        a == pytest.approx(b, rel=0.01, abs=0.06 * (a > 2)) for a, b in pairs
    )


def follow(cli, *pages):
    """Returns all that the commands printed, and the names that the Python examples made."""
    names, printed = {}, ""
    examples = [block for page in pages for block in blocks(ROOT / "docs" / page)]
    assert examples
    for language, text in examples:
        if language == "python":
            exec(text, names)
        for line in text.replace("\\\n", " ").splitlines() if language == "sh" else ():
            first, *arguments = shlex.split(line, comments=True)
            status, output, errors = cli(*arguments)
            assert (first, status) == ("simcat", 0), errors
            printed += output
        for shown in text.splitlines() if language == "printed" else ():
            assert any(starts_alike(shown, line) for line in printed.splitlines()), shown
    return printed, names


@pytest.mark.parametrize(
    "pages", ["tutorial.md format.md", "python.md", "studies.md", "importance.md", "stochastic.md", "catalogues.md"]
)
def test_the_examples_run(cli, pages):
    follow(cli, *pages.split())


def test_the_readmes_scenario_gives_its_result(cli, tmp_path):
    text = dict(blocks(ROOT / "README.md"))
    (tmp_path / "study.toml").write_text(text["toml"])
    status, printed, warnings = cli("run", "study.toml", "-o", "out")
    assert (status, warnings) == (0, "")
    for shown in filter(None, text["text"].splitlines()):
        up_to_the_mean = re.sub(r"(\(g\) +\S+).*", r"\1", shown)  # the rest depends on NumPy's version
        assert any(starts_alike(up_to_the_mean, line) for line in printed.splitlines()), shown


def test_the_site_study(cli, tmp_path):
    printed, _ = follow(cli, "site-study.md")
    fitted = tomllib.loads(printed[printed.rindex("[sources.recurrence]") :].partition("site-study.toml")[0])
    pasted = tomllib.loads((tmp_path / "site-study.toml").read_text())["sources"][0]["recurrence"]
    for key in ("a", "b"):
        assert pasted[key]["branches"] == pytest.approx(fitted["sources"]["recurrence"][key]["branches"], rel=1e-4)
    assert pasted["b"]["branches"][0] == pytest.approx(B_VALUE, abs=0.07)  # two standard errors
    for quoted in (
        "integral 0.000404 6.63 16.7",
        "coastal fault 56",
        "hospital,0,-2.45,36.86,SA(1.0),1.0,g,2474.9,0.02,0.429",
    ):
        assert any(starts_alike(quoted.replace(",", " "), line.replace(",", " ")) for line in printed.splitlines()), (
            quoted
        )
    assert "Vs30 530 m/s (site class C)" in (tmp_path / "hospital/report.html").read_text(encoding="utf-8")


def test_the_portfolios_losses(cli):
    _, names = follow(cli, "portfolio-study.md", "losses.md", "exports.md")
    losses = names["run"].losses()
    assert losses.exceedance.query("return_period == 250")["loss"].tolist() == pytest.approx([32e6] * 2, rel=0.15)
    by_branch = losses.branch_exceedance.query("return_period == 250 and kind == 'aggregate'")
    assert by_branch["loss"].tolist() == pytest.approx([22e6, 38e6], rel=0.25)


def test_the_uncertainty_study(cli):
    _, names = follow(cli, "uncertainty-study.md")
    for name, quoted in (("today", [0.65, 0.36, 0.98]), ("known_rate", [0.63, 0.40, 0.84])):
        spectrum = names[name].uniform_hazard_spectra().set_index("measure")
        assert spectrum.loc["SA(0.2)", ["mean", "fractile_0.05", "fractile_0.95"]].tolist() == pytest.approx(
            quoted, abs=0.01
        )


def test_the_manual_sends_nobody_outside_the_repository():
    assert [page.name for page in (ROOT / "README.md", *PAGES) if "../shared" in page.read_text(encoding="utf-8")] == []


def test_every_command_and_option_has_its_help(cli):
    for name, command in program.commands.items():
        assert len(command.help.split()) > 12, name
        assert [each.name for each in command.params if isinstance(each, click.Option) and not each.help] == []
        assert f"`{name}" in (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    assert "..." not in cli("--help")[1].partition("Commands:")[2]  # no summary is cut short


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
