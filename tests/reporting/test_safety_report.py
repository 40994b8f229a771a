"""The report as a document to file: title, notes, verdict, and the means of what is tested."""

import html
import math
import re

import pytest
from picture_helpers import EXAMPLES, needs_graphviz, run

import ftsolve
from ftsolve.reporting.notation import chance

pytest.importorskip("matplotlib")
pytest.importorskip("jinja2")

pytestmark = needs_graphviz
TESTED = "top := valve | solver; time = 8784; p(valve) = periodic_test(2e-6, 8760, 8760); p(solver) = 2e-4;"


def sections(page):
    found = re.findall(r'<section id="(\w+)">(.*?)</section>', page, re.DOTALL)
    return {name: " ".join(html.unescape(re.sub(r"<[^>]*>", " ", text)).split()) for name, text in found}


def test_a_tested_top_has_its_means_and_is_judged_by_them():
    valve = 1 - sum(-math.expm1(-2e-6 * hours) / 2e-6 for hours in (8760, 24)) / 8784
    top = valve + 2e-4 * (1 - valve)
    page = sections(ftsolve.report(ftsolve.read_text(TESTED), fail_above=1e-3, cases={"better": {"solver": 0}}))
    assert page["result"].index(chance(top)) < page["result"].index("2.480e-4")
    assert chance(valve) in page["cutsets"] and chance(valve) in page["cases"]
    assert chance(1 - 2e-4 / top) in page["importance"]
    assert "Not met" in page["verdict"] and "the mean probability" in page["verdict"]


def test_the_page_of_a_sheet(tmp_path):
    (notes := tmp_path / "notes.md").write_text("# Scope\n*Unit 3* <script>x</script> ![a](http://a/b.png)")
    sheet, output = EXAMPLES / "functions.csv", tmp_path / "r.html"
    options = "--top", "SIF-101", "--title", "<b>Trips</b>", "--notes", notes, "--target", "3", "-o", output
    assert run("report", sheet, *options).returncode == 1
    text = output.read_text()
    assert "<h1>&lt;b&gt;Trips&lt;/b&gt;</h1>" in text and "<h3>Scope</h3>" in text and "<em>Unit 3</em>" in text
    assert "<script" not in text and 'src="http' not in text
    page = sections(text)
    assert list(page)[:4] == ["verdict", "notes", "result", "functions"]
    assert "Not met" in page["verdict"] and "'valves' dominates" in page["verdict"]
    assert "1.087e-3 920.2" in page["result"] and "no claim about the architecture" in page["result"]
    assert "88.55%" in page["functions"] and "2.5% *" in page["functions"] and "ptc is 1" in page["functions"]
    assert "means from 8760 hours to 17520 hours" in page["cutsets"] and "notes.md" in page["inputs"]


@pytest.mark.parametrize(("budget", "status", "word"), [("1e-3", 0, "Met"), ("1e-5", 1, "Not met")])
def test_the_verdict_is_the_exit_status(budget, status, word):
    done = run("report", EXAMPLES / "cooling.dag", "--fail-above", budget, "--trials", "10")
    assert done.returncode == status and f"<strong>{word}</strong>" in done.stdout


def test_the_page_and_the_command_judge_the_same_case():
    done = run("report", "-", "--fail-above", "0.2", "--sweep", "a=0.05,0.3", text="top := a; p(a) = 0.1;")
    assert done.returncode == 1 and "in the case 'a=0.3'" in done.stderr
    assert done.stderr.splitlines()[0] in sections(done.stdout)["verdict"]


def test_a_target_needs_a_sheet():
    with pytest.raises(ftsolve.ModelError, match="functions of a sheet"):
        ftsolve.report(ftsolve.read_text(TESTED), target=2)


def test_numbers_near_one_have_no_exponent():
    assert [*map(chance, (1.001, 1.0, 0.5, 0.99999, 999.96, 0.012))] == [
        "1.001",
        "1.000",
        "0.5000",
        "0.9999",
        "1.000e3",
        "1.200e-2",
    ]
