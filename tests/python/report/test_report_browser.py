"""The report in headless Chromium, with no network."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest

import globalbalance as gb
import reference
from globalbalance._report import html

sync_api = pytest.importorskip("playwright.sync_api")
pytest.importorskip("plotly")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on the PATH")

NAMES = ["<b>A&amp;B</b>", "$SPX$", "</script><!--", '<a href="#x">C</a>', "=1+1", "%{z}"]
GROUPS = dict(zip(NAMES, ["<i>Oil</i>"] * 3 + ["Banks"] * 3, strict=True))
HISTORY = "#now .chart"

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def returns():
    values = np.random.default_rng(1).normal(0, 0.01, (400, 6))
    values[200:205] -= 0.07
    values[100, :2] = np.nan
    return pd.DataFrame(values, pd.bdate_range("2023-01-02", periods=400), NAMES)


@pytest.fixture(scope="module")
def visit(returns, tmp_path_factory):
    """Open the report. When all is over, no page may have complained or fetched anything."""
    file, trouble = tmp_path_factory.mktemp("page") / "report.html", []
    with pytest.warns(gb.DataWarning, match="thin"):
        gb.report(returns, file, groups=GROUPS, at="2024-01-06")
    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)

        def visit(width, height, **settings):
            size = {"width": width, "height": height}
            page = browser.new_page(viewport=size, offline=True, **settings)
            page.set_default_timeout(120_000)
            page.on("console", lambda message: trouble.append(message.text))
            page.on("pageerror", trouble.append)
            page.on("request", lambda sent: re.match("http|ws", sent.url) and trouble.append(sent))
            page.goto(file.as_uri())
            if settings.get("java_script_enabled", True):
                page.wait_for_selector(f"{HISTORY} .js-line")
            return page

        yield visit
        browser.close()
    assert trouble == []


@pytest.fixture(scope="module")
def laptop(visit):
    return visit(1366, 680)


@pytest.fixture
def page(laptop):
    laptop.click(".ranges >> text=All")
    laptop.evaluate("scrollTo(0, 0)")
    return laptop


def rows_of(page, name):
    rows = page.locator(f"[data-table={name}] tbody tr").all()
    return [row.evaluate("row => [...row.cells].map(cell => cell.firstChild.data)") for row in rows]


def point(page, row):
    """Return where a row of the returns is in the history chart."""
    box = page.locator(f"{HISTORY} .nsewdrag").bounding_box()
    start, stop = view(page, HISTORY)
    return box["x"] + box["width"] * (row - start) / (stop - start), box["y"] + box["height"] / 2


def view(page, chart):
    return page.locator(f"{chart} .plot").first.evaluate("plot => plot.layout.xaxis.range")


def network(returns, end):
    return returns.loc[:end].iloc[-20:].dropna(axis=1).corr()


def assert_the_first_screen_is_whole(page):
    for part in ("#now h2", ".lead", ".stats", ".trust", HISTORY, ".limits summary"):
        box = page.locator(part).first.bounding_box()
        assert box["y"] + box["height"] <= page.viewport_size["height"], part
    assert page.evaluate("document.documentElement.scrollWidth") == page.viewport_size["width"]


def test_the_first_screen_of_a_laptop(page):
    assert_the_first_screen_is_whole(page)


def test_the_first_screen_of_a_phone_and_a_tap(visit, returns):
    page = visit(390, 720, is_mobile=True, has_touch=True)
    assert_the_first_screen_is_whole(page)
    page.tap(".ranges >> text=3M")
    page.touchscreen.tap(*point(page, 370))
    assert page.input_value("#date") == str(returns.index[370].date())
    page.close()


def test_a_drag_zooms_every_time_chart_and_hover_gives_the_values(page, returns):
    page.mouse.move(*point(page, 90))
    page.mouse.down()
    page.mouse.move(*point(page, 130), steps=3)
    page.mouse.up()
    page.wait_for_selector("#zoomed")
    assert view(page, HISTORY) == pytest.approx([90, 130], abs=0.6)

    page.mouse.move(*point(page, 110))
    day = returns.index[110]
    balance = reference.global_balance(network(returns, day).to_numpy())
    lines = page.inner_text(".tooltip").split("\n")
    assert lines[:3] == [str(day.date()), "Global balance", f"{balance:.3f}"]
    assert lines[lines.index("Assets") + 1] == "4"
    assert "Thin window" in lines
    thin = "plot => plot.data.find(trace => trace.name === 'x-thin').x"
    assert page.locator(f"{HISTORY} .plot").evaluate(thin) == list(range(100, 120))

    for section in ("#through-time", "#events", "#other-indicators"):
        page.locator(f"{section} .chart").first.scroll_into_view_if_needed()
        same = "([at, to]) => document.querySelector(at + ' .plot').layout?.xaxis.range[1] === to"
        page.wait_for_function(same, arg=[section, view(page, HISTORY)[1]])
    page.evaluate("scrollTo(0, 0)")
    page.mouse.dblclick(*point(page, 110))
    page.wait_for_selector("#zoomed", state="hidden")


def test_a_click_shows_the_assets_and_groups_of_that_date(page, returns):
    page.mouse.click(*point(page, 300))
    assert page.input_value("#date") == str(returns.index[300].date())
    matrix = network(returns, returns.index[300])
    local = pd.Series(reference.local_balance(matrix.to_numpy()), NAMES).sort_values()
    assert rows_of(page, "lowest") == [[name, f"{value:.3f}"] for name, value in local.items()]
    whole, banks = (reference.global_balance(matrix.to_numpy()[at:, at:]) for at in (0, 3))
    assert ["<i>Oil</i>", f"{np.log(banks / whole):.3f}", None] in rows_of(page, "groups")
    assert page.is_visible("#unexplained")
    assert page.locator("article:visible").count() == 0

    with page.expect_download() as saved:
        page.click("[data-table=lowest] button")
    table = pd.read_csv(saved.value.path(), index_col=0)["Local balance"]
    assert table.to_dict() == pytest.approx(local.rename({"=1+1": "'=1+1"}).to_dict())


def test_the_keyboard_chooses_a_date_and_its_matrix_is_drawn(page, returns):
    page.fill("#date", "2024-01-07")  # a Sunday
    page.keyboard.press("Enter")
    assert page.input_value("#date") == "2024-01-05"
    chart = page.locator("article:visible .chart")
    chart.scroll_into_view_if_needed()
    chart.locator(".hm image").wait_for()
    names = chart.locator(".ytick").all_text_contents()
    order = [next(name for name in NAMES if name.startswith(text.rstrip("…"))) for text in names]
    drawn = chart.locator(".plot").evaluate("plot => plot.data[0].z")
    expected = network(returns, "2024-01-05").loc[order, order]
    np.testing.assert_allclose(drawn, expected, atol=0.0051)

    page.press("#slider", "ArrowRight")
    assert page.input_value("#date") == "2024-01-08"
    page.fill("#date", "1999")
    page.keyboard.press("Enter")
    assert "Give one from 2023-01-27" in page.inner_text("#date-status")


def test_the_history_is_saved_with_the_librarys_values(page, returns):
    with page.expect_download() as saved:
        page.click("#save-history")
    found = pd.read_csv(saved.value.path(), index_col=0)["global_balance"]
    assert len(found) == 381
    expected = reference.global_balance(network(returns, "2024-03-01").to_numpy())
    assert found["2024-03-01"] == pytest.approx(expected)


def test_printing_draws_every_chart_and_names_stay_text(page):
    assert page.pdf().startswith(b"%PDF")
    assert page.locator(".chart").count() == page.locator(".chart .js-plotly-plot").count() > 12
    assert "<i>Oil</i>" in page.locator("#through-time .ytick").all_text_contents()
    assert (
        page.locator(".plot a, .plot tspan[style*=italic], .plot tspan[style*=bold]").count() == 0
    )
    assert not page.locator(".limits").evaluate("details => details.open")


def test_the_script_writes_numbers_as_the_tables_do(page):
    code = page.evaluate("document.querySelector('script[type=module]').textContent")
    formats = code[code.index("const UNKNOWN") : code.index("function csvCell")]
    logs = [0, -1e-9, -0.5, -6.9, -9.2113, -1e3]
    others = [(-0.0123, ".2%"), (-1e-9, ".3f"), (1234567.2, ",.0f"), (69.44, ".1f")]
    cases = [[log, "log"] for log in logs] + [list(case) for case in others]
    found = page.evaluate(f"cases => {{ {formats}; return cases.map(c => format(...c)); }}", cases)
    assert found == [*map(html.from_log, logs), *(html.number(*case) for case in others)]


def test_text_and_tables_stand_without_script(visit):
    page = visit(1366, 680, java_script_enabled=False)
    assert page.locator("article:visible").count() == 3
    assert page.locator("table:visible").count() >= 12
    assert page.locator("button:visible, input:visible").count() == 0
    assert page.locator(".chart:visible").count() == page.locator(".sketch:visible").count() == 1
    assert "the other charts need JavaScript" in page.inner_text("#now")
