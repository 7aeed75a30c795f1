"""The report's words, and the page in a real browser: Chromium or Chrome on the PATH, or at WELCORE_BROWSER."""

import os
import shutil

import pytest

import welcore
from welcore._reporting.methods import methods
from welcore._results.base import analysis_of
from welcore._results.outputs import report_html
from welcore._results.record import record_of

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
# Left alone, the browser itself would call its maker's hosts.
OFFLINE = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"
LABELS = ("<script>document.title = 'ran'</script>", '"><img src=x onerror=alert(1)> {{ 7 * 7 }} 对照')
COMMAND = "welcore fit 'my  <data>.csv' --group 'a\u3000&\tb' --seed=1"
NOTE = "<b>3 rows</b> were dropped"


def said(result):
    return methods(record_of(analysis_of(result), 0.95))


def test_the_methods_say_what_was_done(censored, visited, biased):
    for fact in ("died (n = 161)", "reference group alive (n = 257)", "(Ren, 2008)", "99 bootstrap resamples"):
        assert fact in said(censored)
    for fact in ("seed 1", "from 0.8 to 6", "independent", "right end", "Kolmogorov–Smirnov"):
        assert fact in said(censored)
    assert "less weight" in said(visited)
    assert visited.goodness_of_fit().method in said(visited)
    assert "c₀" in said(biased)


def test_the_methods_claim_nothing_that_was_not_done(two_by_two, biased, without_errors):
    for word in ("bootstrap", "Censoring", "leaves out", "an estimated", "interval was put", "less weight", "c₀"):
        assert word not in said(two_by_two)
    assert "fit was not tested" in said(two_by_two)
    assert "fit was not tested" in said(two_by_two.bootstrap(99, rng=1))
    assert "do not differ" not in said(biased)
    assert "confidence" not in said(without_errors)


def test_the_methods_name_the_window_that_was_asked_for():
    samples = welcore.load_example("tongue")
    assert "all values, as in Ren (2008)" in said(welcore.fit(samples, window=None))
    assert "values from 5 to 100, as stated" in said(welcore.fit(samples, window=(5, 100)))


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("WELCORE_BROWSER") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        pytest.skip(f"no browser found: put one of {', '.join(BROWSERS)} on the PATH, or set WELCORE_BROWSER")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=path, args=[*OFFLINE.split(), "--disable-sync"])
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def report(labelled, tmp_path_factory):
    result = labelled(*LABELS).bootstrap(99, rng=1)
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_text(report_html(analysis_of(result), command=COMMAND, notes=[NOTE]), encoding="utf-8")
    return result, path


@pytest.mark.parametrize("width", [1280, 375])
def test_the_page_in_a_browser(browser, report, width):
    result, path = report
    page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda complaint: complaints.append(complaint))
    page.goto(path.as_uri())

    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert complaints == []
    assert page.title() == page.inner_text("h1") == f"{LABELS[1]} compared with {LABELS[0]}"
    assert page.locator("script, b").count() == 0
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 5
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.inner_text("#command") == COMMAND
    assert NOTE in page.inner_text("#sources")
    assert "Annals of Statistics, 36, 147–166" in page.inner_text("main")
    cells = page.locator("tr", has=page.get_by_text("beta", exact=True)).locator("td").all_inner_texts()
    assert [float(cell) for cell in cells[:2]] == pytest.approx([result.fit.theta[1], result.standard_error[1]], 1e-3)
    page.close()
