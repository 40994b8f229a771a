import base64
import hashlib
import html
import math
import os
import re
import shutil
import subprocess

import pytest
from picture_helpers import EXAMPLES, HOSTILE, HOSTILE_MODEL, needs_graphviz, run, texts
from small_plant import CUTOFF, FILES, MISSION, mean_rule, point

import ftsolve
from ftsolve.analysis.methods import exact
from ftsolve.compile import compiled
from ftsolve.reporting.notation import bound, chance
from ftsolve.runtime import tuning

pytest.importorskip("matplotlib")
pytest.importorskip("jinja2")

pytestmark = needs_graphviz
ALWAYS = {"result", "inputs", "data", "drawing", "cutsets", "importance"}
EVERYTHING = """top := a & (b | c); time = 100;
p(a) = exponential(lognormal(1e-3, 3)); p(b) = [0.1, 0.2]; p(c) = 0.01;"""


def sections(page):
    """The text of each."""
    found = re.findall(r'<section id="(\w+)">(.*?)</section>', page, re.DOTALL)
    return {name: " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split()) for name, body in found}


def charts(page):
    return [base64.b64decode(data) for data in re.findall(r'src="data:image/svg\+xml;base64,([^"]*)"', page)]


def test_a_plain_tree_has_its_result_cutsets_and_importance():
    model = ftsolve.load(EXAMPLES / "cooling.dag")
    found = sections(ftsolve.report(model))
    assert found.keys() == ALWAYS
    assert "cooling_lost exact 1.413e-4" in found["result"]
    [leading] = ftsolve.cutsets(model, limit=1)
    assert f"{' & '.join(leading.events)} {leading.order} {chance(leading.probability)}" in found["cutsets"]
    assert "rare-event approximation" in found["cutsets"]
    row = ftsolve.importance(model)[0]
    assert " ".join(map(chance, (row.probability, row.mif, row.cif, row.dif))) in found["importance"]


def test_an_event_tree_is_reported_by_end_state_and_sequence():
    found = sections(ftsolve.report(ftsolve.load(EXAMPLES / "leak.dag"), error_factor=1.5, trials=100))
    assert found.keys() == ALWAYS | {"sequences", "uncertainty"}
    assert "core_damage small_leak exact 7.050e-4 1.410e-6" in found["result"]
    assert "late_damage small_leak core_damage 5.950e-4 1.190e-6" in found["sequences"]
    assert "core_damage, initiator small_leak: frequency" in found["uncertainty"]


def test_time_distributions_and_intervals_add_their_sections_and_labels():
    done = run("report", "--trials", 500, text=EVERYTHING)
    found = sections(done.stdout)
    assert found.keys() == ALWAYS | {"time", "uncertainty", "bounds", "warnings", "safety"}
    assert "counts as its mean" in found["result"] and "counts as its midpoint" in found["result"]
    assert "midpoints" in found["warnings"]
    [row] = ftsolve.bounds(ftsolve.read_text(EVERYTHING))
    assert f"{bound(row.lower, False)} {bound(row.upper, True)} exact" in found["bounds"]
    assert "500 random trials" in found["uncertainty"]
    assert hashlib.sha256(EVERYTHING.encode()).hexdigest() in found["inputs"]
    assert len(charts(done.stdout)) == 3
    again = run("report", "--trials", 500, "--jobs", 1, text=EVERYTHING, environment={"PYTHONHASHSEED": "7"})
    assert again.stdout == done.stdout


def test_what_an_assessor_looks_for():
    model = ftsolve.load(EXAMPLES / "overfill.csv", settings={"RELAY": "fuzzy(1e-6, 2e-6, 1e-3)"})
    with pytest.warns(ftsolve.FtsolveWarning, match="peaks"):
        page = ftsolve.report(model, times=[8760])
        pfd, pfh = ftsolve.unavailability(model, times=8760)[0], ftsolve.frequency(model, times=8760, average=True)[0]
    found = sections(page)
    assert f"PFDavg {chance(pfd.probability)} SIL 2" in found["safety"] and "no claim" in found["safety"]
    assert f"PFH, per hour {chance(pfh.frequency)} SIL 1" in found["safety"]
    assert re.search(
        r"LS1 Level switch 1 stuck event periodic_test\(6e-0?7.*? 5.242e-3 \S*overfill.csv:6", found["data"]
    )
    assert "VALVE Valve stuck open 1" in found["cutsets"]
    assert "Birnbaum" in found["importance"] and "Fussell-Vesely" in found["importance"]
    [cut] = ftsolve.bounds(model, times=8760, alpha=0.5)
    assert f"0.5 {bound(cut.lower, False)} {bound(cut.upper, True)} exact" in found["fuzzy"]
    assert b"membership" in charts(page)[-1]
    cells = re.findall(r'<td class="number">([^<%]*[.e][^<%]*)<', page)
    assert cells and all(re.fullmatch(r"\d\.\d{3}e-?\d+|0\.\d{4}|[1-9][\d.]{4}", cell) for cell in cells)


def test_sequences_go_by_frequency():
    text = sections(ftsolve.report(ftsolve.load(EXAMPLES / "leak.dag")))["sequences"]
    frequencies = [float(one) for one in re.findall(r"\d\.\d+(?:e-\d+)?", text)[1::2]]
    assert len(frequencies) == 5 and frequencies == sorted(frequencies, reverse=True)


def test_rounding():
    assert (bound(0.12349, False), bound(0.12341, True), bound(0.1 + 0.2, True)) == ("0.1234", "0.1235", "0.3000")
    assert [chance(one) for one in (0.0, 1 - 1e-9, 1.0, -7077.0)] == ["0", "0.9999", "1.000", "-7.077e3"]


def test_data_files_and_included_files_have_checksums(tmp_path):
    contents = {
        "main.xml": '<opsa-mef xmlns:xi="http://www.w3.org/2001/XInclude"><xi:include href="tree.xml"/></opsa-mef>',
        "tree.xml": '<define-fault-tree name="t"><define-gate name="top"><or><basic-event name="a"/>'
        '<basic-event name="b"/></or></define-gate></define-fault-tree>',
        "data.csv": "event,probability\r\na,0.1\r\nnobody,0.2\r\n",
    }
    for name, text in contents.items():
        (tmp_path / name).write_bytes(text.encode())
    found = sections(run("report", tmp_path / "main.xml", "--data", tmp_path / "data.csv", "--set", "b=0.5").stdout)
    for name, text in contents.items():
        assert f"{name} {len(text)} {hashlib.sha256(text.encode()).hexdigest()}" in found["inputs"]
    assert "--set b=0.5" in found["inputs"] and ftsolve.__version__ in found["inputs"]
    assert "nobody" in found["warnings"]


def test_bounds_stand_in_for_an_exact_result_that_is_out_of_reach(monkeypatch):
    def out_of_reach(*_):
        raise ftsolve.LimitError("the memory limit was reached")

    monkeypatch.setattr(exact, "compile_targets", out_of_reach)
    with pytest.warns(ftsolve.LimitWarning):
        found = sections(ftsolve.report(ftsolve.load(EXAMPLES / "cooling.dag")))
    assert "Not exact: the memory limit" in found["result"] and "Upper bound" in found["result"]
    assert "Not computed: the memory limit" in found["importance"]
    assert "heat_sink_blocked" in found["cutsets"]


def test_a_report_cut_short_says_so_and_spares_the_earlier_file(tmp_path):
    earlier = tmp_path / "report.html"
    earlier.write_text("earlier")
    done = run("report", EXAMPLES / "cooling.dag", "--max-memory", 64, "-o", earlier)
    assert (done.returncode, earlier.read_text()) == (3, "earlier")
    found = sections((tmp_path / "report.html.partial").read_text())
    assert all("memory limit" in found[name] for name in ("result", "cutsets", "importance"))


@pytest.mark.parametrize(
    ("text", "prelude", "message"),
    [
        ("top := a & b; p(a) = 0.1;", "", "no probability for 'b'"),
        (EVERYTHING, "import sys; sys.modules['matplotlib'] = None", "pip install '.[report]'"),
        (EVERYTHING, "import os; os.environ['PATH'] = ''", "install graphviz"),
    ],
)
def test_a_failed_report_leaves_the_earlier_file(tmp_path, text, prelude, message):
    earlier = tmp_path / "report.html"
    earlier.write_text("earlier")
    done = run("report", "-o", earlier, text=text, prelude=prelude)
    assert (done.returncode, earlier.read_text(), len(list(tmp_path.iterdir()))) == (2, "earlier", 1)
    assert message in done.stderr


def test_an_interrupted_report_leaves_the_earlier_file(tmp_path):
    earlier = tmp_path / "report.html"
    earlier.write_text("earlier")
    at_the_last_moment = "import os, signal; os.fsync = lambda _: signal.raise_signal(signal.SIGINT)"
    done = run("report", EXAMPLES / "cooling.dag", "-o", earlier, prelude=at_the_last_moment)
    assert (done.returncode, earlier.read_text(), len(list(tmp_path.iterdir()))) == (-2, "earlier", 1)


@pytest.mark.parametrize("text", ["top := a & -a; p(a) = 0.1;", "top := h; s(h) = true;", "top := a; p(a) = 0;"])
@pytest.mark.filterwarnings("ignore:.*no basic event")
def test_a_constant_top_is_reported(text):
    assert "Importance needs a top" in sections(ftsolve.report(ftsolve.read_text(text)))["importance"]


def test_tops_without_room_are_named():
    model = ftsolve.read_text("".join(f"g{i} := a & e{i}; p(e{i}) = 0.{i + 1};" for i in range(7)) + "p(a) = 0.5;")
    assert "Use --top for 'g0'." in sections(ftsolve.report(model, limit=1))["result"]


@pytest.fixture
def compilations(monkeypatch):
    """The number of events below each set of formulas that is compiled."""
    found, compile_roots = [], compiled.compile_roots

    def counted(dag, roots, *others):
        found.append(len(dag.inputs_below(roots)))
        return compile_roots(dag, roots, *others)

    monkeypatch.setattr(compiled, "compile_roots", counted)
    return found


def test_each_top_is_compiled_once_for_all_the_sections(compilations):
    """The second top is so small a part of the model that the analyses would solve it in a model of its own."""
    many = [f"e{i}" for i in range(tuning.EXTRACT_MIN_INPUTS)]
    text = f"wide := a | {' | '.join(many)}; narrow := a & (b | c); time = 100;"
    text += "".join(f"p({name}) = 1e-4;" for name in many)
    text += "p(a) = exponential(lognormal(1e-3, 3)); p(b) = [0.1, 0.2]; p(c) = 0.01;"
    with pytest.warns(ftsolve.FtsolveWarning, match="midpoints"):
        found = sections(ftsolve.report(ftsolve.read_text(text), trials=100, limit=2, sheets=2, depth=1))
    assert found.keys() >= {"time", "safety", "bounds", "uncertainty", "importance", "drawing"}
    assert compilations.count(3) == compilations.count(tuning.EXTRACT_MIN_INPUTS + 1) == 1
    a = -math.expm1(-0.1)
    assert f"narrow exact {chance(a * (1 - 0.85 * 0.99))}" in found["result"]
    assert f"b 0.1500 {chance(a * 0.99)}" in found["importance"]


def test_each_file_of_a_plant_is_compiled_once(compilations):
    models = [ftsolve.read_text(file.text("uniform(0.1, 0.3)"), file.name) for file in FILES]
    found = sections(ftsolve.total_report(models, times=100, trials=100))
    assert found.keys() >= {"initiators", "sequences", "time", "uncertainty", "importance"}
    assert len(compilations) == len(FILES)


@pytest.mark.parametrize("total", [False, True])
def test_a_page_does_not_depend_on_how_its_time_is_spelled(tmp_path, total):
    table = tmp_path / "m.csv"
    table.write_text('name,type,inputs,failure rate (per year)\ntop,OR,"a, b",\na,,,0.01\nb,,,0.02\n')
    (tmp_path / "more.dag").write_text("cd := i & top; initiator i = 2;")
    model = ftsolve.load(table, data=[tmp_path / "more.dag"] * total)
    pages = [ftsolve.report(model, ["cd" if total else "top"], times=time, total=total) for time in (2, "17520h")]
    assert len({re.sub(r"--time \w+", "", page) for page in pages}) == 1
    assert f"--time {'17520h' if total else 2}<" in pages[1]
    assert "Mission time: 2 years" in pages[1] and b"in years" in charts(pages[1])[-1]
    found, failed = sections(pages[1]), -math.expm1(-0.06)
    assert chance((1 + total) * failed) in found["result"]
    if not total:
        assert f"PFDavg {chance(1 - failed / 0.06)} SIL 1" in found["safety"]
        assert f"PFH, per hour {chance(failed / 17520)} SIL 1" in found["safety"]


def test_a_frequency_has_its_unit(tmp_path):
    table = tmp_path / "m.csv"
    table.write_text('name,type,inputs,probability,frequency (per year)\ncd,AND,"i, a",,\ni,initiator,,,2\na,,,0.1,\n')
    found = sections(ftsolve.report(ftsolve.load(table)))
    assert "0.2000 exact frequency per year" in found["result"]
    assert "Frequency per year" in found["cutsets"] and "frequency per year" in found["drawing"]


@pytest.mark.parametrize("total", [False, True])
@pytest.mark.parametrize("cutoff", [None, CUTOFF])
def test_means_cases_and_a_cutoff_together(total, cutoff):
    files = FILES if total else FILES[:1]
    models = [ftsolve.read_text(file.text(), file.name) for file in files]
    cases = {"cases": {"worse": {"c": 0.5}}, "sweep": {"d": [0.1]}}
    found = sections(ftsolve.report(models, total=total, average=True, cutoff=cutoff, **cases))
    files = [file.above_cutoff() if cutoff else file for file in files]

    def mean(figure, **changes):
        return sum(weight * figure(point(time, changes)) for time, weight in mean_rule(0, MISSION))

    def risk(p):
        return sum(file.value(p) for file in files)

    base, worse, better = mean(risk), mean(risk, c=0.5), mean(risk, d=0.1)
    assert f"{chance(base)} {'approximate ' * bool(cutoff)}mean frequency from 0 hours to 200 hours" in found["result"]
    assert "worse c = 0.5 " in found["cases"]
    assert all(f"{chance(v)} {chance(v - base)} {chance(v / base)}" in found["cases"] for v in (worse, better))
    assert chance(mean(lambda p: files[0].cutset_values(p)["a & b"])) in found["cutsets"]
    assert chance(mean(lambda p: sum(file.birnbaum(p, "b") for file in files))) in found["importance"]
    assert chance(mean(files[0].value)) in found["sequences"]


def test_an_estimate_shows_its_error_and_a_section_says_why_it_is_missing():
    text = "top := @(2, [a & b, b & c, c & d, d & a, a & c]); time = 10; p(a) = exponential(uniform(0.01, 0.03));"
    text += "p(b) = 0.2; p(c) = 0.3; p(d) = 0.4;"
    model = ftsolve.read_text(text)
    found = sections(run("report", "--method", "simulation", "--seed", 3, "--trials", 50, text=text).stdout)
    [row] = ftsolve.probability(model, method="simulation", seed=3)
    assert (
        f"simulation {chance(row.probability)} {bound(row.ci_low, False)} to {bound(row.ci_high, True)}"
        in found["result"]
    )
    assert "99% confidence interval" in found["importance"] and "error shaded" in found["time"]
    assert "each simulated" in found["uncertainty"] and "SIL 1" not in found["safety"]
    assert "--method simulation" in found["inputs"] and "rare-event approximation" in found["cutsets"]
    found = sections(ftsolve.report(model, tolerance=0.1))
    [row] = ftsolve.probability(model, tolerance=0.1)
    assert f"{bound(row.lower, False)} to {bound(row.upper, True)} proven bounds" in found["result"]


def test_a_section_that_one_file_calls_for_covers_the_whole_plant():
    texts = ["cd := i & a; initiator i = 2; p(a) = 0.1;", "cd := j & b; initiator j = 3; p(b) = [0.1, 0.3];"]
    with pytest.warns(ftsolve.FtsolveWarning, match="midpoints"):
        found = sections(ftsolve.total_report(map(ftsolve.read_text, texts)))
    assert "frequency 0.5000 1.100 exact" in found["bounds"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--method mcub", "report does not go with --method mcub"),
        ("--total --depth 2", "--depth does not go with --total"),
        ("--sweep nobody=0.1", "'nobody'"),
        ("--trials 1", "--trials takes"),
    ],
)
def test_what_has_no_meaning_is_refused(options, message):
    done = run("report", EXAMPLES / "leak.dag", *options.split())
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr


def test_a_table_of_cases_has_its_checksum(tmp_path):
    (table := tmp_path / "cases.csv").write_text("case,name,value\noff,grid,true\n")
    page = run("report", EXAMPLES / "cooling.dag", "--cases", table).stdout
    assert hashlib.sha256(table.read_bytes()).hexdigest() in sections(page)["inputs"]
    assert page == ftsolve.report(ftsolve.load(EXAMPLES / "cooling.dag"), cases=table)


@pytest.fixture
def chromium(tmp_path):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("Chromium is not installed")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] * (os.name == "posix" and os.geteuid() == 0)

    def browse(page, *actions):
        command = [program, *flags, "--enable-logging=stderr", *actions, page.as_uri()]
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120)

    return browse


def test_in_a_browser_hostile_names_stay_text_and_nothing_is_fetched(tmp_path, chromium):
    page = tmp_path / "report.html"
    assert run("report", "--set", "<b>x=0.02", "-o", page, text=HOSTILE_MODEL).returncode == 0
    shown = chromium(page, "--dump-dom")
    assert not re.search(r"<(b|i|script)[ >]", shown.stdout)
    assert "Content Security Policy" not in shown.stderr  # which would refuse, and log, any request
    assert all(address.startswith(("#", "data:")) for address in re.findall(r'(?:src|href)="([^"]*)"', shown.stdout))
    found = sections(shown.stdout)
    for name in HOSTILE:
        assert all(name in found[section] for section in ("drawing", "cutsets", "importance"))
    assert set(HOSTILE) <= set(texts(charts(shown.stdout)[0]))


def test_a_browser_prints_the_report_on_a_few_pages(tmp_path, chromium):
    page, printed = tmp_path / "report.html", tmp_path / "report.pdf"
    page.write_text(ftsolve.report(ftsolve.load(EXAMPLES / "leak.dag")), encoding="utf-8")
    chromium(page, f"--print-to-pdf={printed}")
    assert 2 <= len(re.findall(rb"/Type /Page\b", printed.read_bytes())) <= 6


def test_in_a_browser_the_report_of_a_plant_has_every_share(tmp_path, chromium):
    files, page = [tmp_path / "one.dag", tmp_path / "two.dag"], tmp_path / "plant.html"
    files[0].write_text("initiator '<b>x' = 1; tree '<b>x' { s1: -a -> ok; s2: a -> cd; } p(a) = lognormal(0.1, 2);")
    files[1].write_text("cd := trip & '<i>y'; initiator trip = 3; p('<i>y') = 0.1;")
    assert run("report", *files, "--total", "--top", "cd", "--trials", 100, "-o", page).returncode == 0
    shown = chromium(page, "--dump-dom")
    assert not re.search(r"<(b|i|script)[ >]", shown.stdout) and "Content Security Policy" not in shown.stderr
    found = sections(shown.stdout)
    assert "cd 0.4000 exact frequency" in found["result"]
    assert "trip 3.000 1 0.3000 75.00% <b>x 1.000 1 0.1000 25.00%" in found["initiators"]
    assert "one s2 <b>x a cd 0.1000 25.00%" in found["sequences"]
    assert "two trip <i>y 0.3000 75.00%" in found["cutsets"]
    assert "<i>y 0.1000 3.000 0.7500" in found["importance"] and "100 random trials" in found["uncertainty"]
    assert all(hashlib.sha256(file.read_bytes()).hexdigest() in found["inputs"] for file in files)
    models = list(map(ftsolve.load, files))
    assert sections(ftsolve.total_report(models, ["cd"], trials=100))["sequences"] == found["sequences"]
