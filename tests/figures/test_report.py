"""`rbf report`."""

import base64
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pytest

STUDY = """
    title: <script>document.write('ran')</script> | *x*
    function: x^2
    nodes: [0, 0.5, 1]
    kernel: linear
    variants: {<b>bold</b>: {}}
    plot:
      - {type: bar, x: variant, y: max_error}
      - {name: errors, type: table, rows: variant, y: max_error}
    expect:
      - {of: max_error, equals: 0.0625, rtol: 0.001, source: a closed form}
      - {of: max_error, below: 1, unpublished: The seed is secret.}
      - {of: max_error, below: 0, known_difference: <i>Misprint</i>}
"""


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture
def report(rbf):
    rbf.run(STUDY)
    rbf("report", "results", "--markdown")
    return Path("results/report.html")


def test_the_page_stands_alone_and_users_text_stays_text(report):
    page = Page(report.read_text("utf-8"))
    assert not {tag for tag, _ in page.tags} & {"script", "b", "i", "link"}
    assert {"<b>bold</b>", "<i>Misprint</i>", "0.0625", "a closed form"} <= set(page.texts)
    marks = [attributes["class"] for tag, attributes in page.tags if tag == "span"]
    assert marks == ["matching", "consistent", "different"]
    [source] = [attributes["src"] for _, attributes in page.tags if "src" in attributes]
    assert (
        base64.b64decode(source.partition(",")[2]) == Path("results/study/study.png").read_bytes()
    )
    gallery = Path("results/README.md").read_text("utf-8")
    assert "![study](study/study.png)" in gallery
    assert not re.search(r"(?<!\\)<", gallery)


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_a_browser_shows_the_text_and_runs_none_of_it(report):
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += [
        "--disable-background-networking",
        "--disable-component-update",
        "--user-data-dir=profile",
    ]
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", *["--no-sandbox"] * is_root]
    command = ["chromium", *flags, "--dump-dom", report.absolute().as_uri()]
    shown = Page(
        subprocess.run(command, capture_output=True, text=True, check=True, timeout=90).stdout
    )
    assert any(text.startswith("<script>document.write") for text in shown.texts)
    assert [tag for tag, _ in shown.tags].count("img") == 1


def test_a_folder_without_results_or_with_a_damaged_record_is_refused(rbf, report):
    assert "no such results" in rbf("report", ".", code=2)
    Path("results/study/run.json").write_text('{"format": 1}')
    assert "damaged" in rbf("report", "results", code=2)


def test_it_opens_with_a_line_for_each_paper_and_shows_the_figures_in_their_order(rbf):
    text = """
        defaults: {function: x^2, nodes: [0, 0.5, 1], kernel: linear, paper: 'A. Writer, Parabolas'}
        experiments:
          - name: early
            plot: {name: writer-fig-10, type: bar, x: variant, y: max_error, caption: Later.}
            expect:
              - {of: max_error, equals: 0.0625, rtol: 0.001, source: Fig. 10}
              - {of: max_error, equals: 1, source: Fig. 10, known_difference: Typo, ours: 0.0625}
              - {of: max_error, below: 1}
          - name: late
            plot: {name: writer-fig-9, type: bar, x: variant, y: max_error, caption: Sooner.}
    """
    rbf("run", rbf.write(text))
    rbf("report", "results", "--markdown")
    gallery = Path("results/README.md").read_text("utf-8")
    assert gallery.splitlines()[2] == (
        "- [A. Writer, Parabolas](#a-writer-parabolas): "
        "1 of 2 printed numbers match (1 different). 1 of 1 checks of our own hold."
    )
    assert gallery.index("**Fig. 9.** Sooner.") < gallery.index("**Fig. 10.** Later.")


def test_each_paper_has_a_page_with_sentences_under_its_figures(rbf):
    text = """
        defaults: {function: x^2, nodes: [0, 0.5, 1], kernel: linear, plot: []}
        experiments:
          - name: one-plots
            paper: First
            plot: [&bar {name: one-fig-1, type: bar, x: variant, y: max_error},
                   {<<: *bar, name: one-fig-2}]
          - name: one-numbers
            paper: First
            expect:
              - {of: max_error, where: {trial: [1, 2]}, equals: 0.0625, rtol: 1e-3, source: Fig. 1b}
              - {of: max_error, between: [1e-9, 1], printed: 0.06, source: Fig. 2}
              - {of: max_error, between: [0.03, 0.1], printed: 0.06, source: Fig. 2}
          - {name: two, paper: Second}
    """
    rbf("run", rbf.write(text))
    rbf("report", "results", "--markdown")
    score = "1 of 2 printed numbers match (1 consistent). 1 more cannot be checked."
    assert f"- [First](one.md): {score}" in Path("results/README.md").read_text("utf-8")
    _, first, second = Path("results/one.md").read_text("utf-8").split("**Fig. ")
    assert "The maximum error (trial 1 or 2): printed as 0.0625, and we get 0.0625." in first
    assert re.findall(r"- \*\*([\w ]+)\.\*\* The", second) == ["Not checkable", "Consistent"]
    assert Path("results/two.md").exists()


@pytest.mark.parametrize(
    ("sweep", "rival", "outcome"),
    [
        ("[3, 4]", "", "consistent"),
        ("[2, 9]", "", "not checkable"),
        ("[3, 4]", ", rival: {variant: b}", "not checkable"),
    ],
)
def test_a_range_counts_only_if_it_could_rule_a_number_out(rbf, sweep, rival, outcome):
    rbf.run(f"""
        {{function: x^2, domain: [0, 1], nodes.type: grid, kernel: linear,
          sweep: {{nodes.n: {sweep}}}, variants: {{a: {{}}, b: {{degree: 1}}}},
          expect: {{of: max_error, where: {{variant: a}}, spans: 0.04,
                   source: Table 1, unpublished: n{rival}}}}}
    """)
    assert f"Expectations: 1 {outcome}" in rbf.output
