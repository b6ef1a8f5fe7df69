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
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on the PATH"),
]

NAMES = ["<b>A&amp;B</b>", "$SPX$", "</script><!--", '<a href="#x">C</a>', "=1+1", "%{z}"]
GROUPS = dict(zip(NAMES, ["<i>Oil</i>"] * 3 + ["Banks"] * 3, strict=True))
HISTORY = "#now .chart"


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

        def visit(width, height, file=file, **settings):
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


ANSWERS = ("#now h2", ".lead", ".trust", "#how-high", "#changed", "#who")


def assert_the_first_screen_is_whole(page, parts=(*ANSWERS, HISTORY, ".limits summary")):
    for part in parts:
        box = page.locator(part).first.bounding_box()
        assert box["y"] + box["height"] <= page.viewport_size["height"], part
    assert page.evaluate("document.documentElement.scrollWidth") == page.viewport_size["width"]


def test_the_first_screen_of_a_laptop(page):
    assert_the_first_screen_is_whole(page)


def test_the_first_screen_holds_many_faults_and_long_names(visit, tmp_path):
    returns = gb.simulate_market(40, 150).add_prefix("A company with a long name, ")
    returns.iloc[-3, 8:20] += np.log(100)
    returns.iloc[-2, 30:], returns.iloc[-6] = np.nan, 0
    groups = {name: f"A sector with a very long name, {at % 4}" for at, name in enumerate(returns)}
    with pytest.warns(gb.DataWarning):
        gb.report(returns, tmp_path / "page.html", groups=groups)
    page = visit(1280, 800, tmp_path / "page.html")
    assert "Do not act on it" in page.inner_text(".trust")
    assert_the_first_screen_is_whole(page)
    page.close()


def test_the_history_has_its_bands_and_intervals(page, returns):
    page.click(".ranges >> text=3M")
    drawn = "plot => Object.fromEntries(plot.data.map(trace => [trace.name, trace.y]))"
    traces = page.locator(f"{HISTORY} .plot").evaluate(drawn)
    fit = [end for row, end in enumerate(returns.index) if row >= 19 and not 100 <= row < 120]
    history = [reference.global_balance(network(returns, end).to_numpy()) for end in fit]
    assert traces["high"][1:3] == pytest.approx(np.percentile(history, [75, 95]), abs=1e-5)
    found = gb.rolling(returns[-20:]).interval().iloc[0]
    rows = page.locator(f"{HISTORY} .plot").evaluate(drawn.replace("trace.y", "trace.x"))["ribbon"]
    ends = [end for row, end in zip(rows, traces["ribbon"], strict=True) if row == 399]
    assert ends == pytest.approx([found["lower"], found["upper"]])


def test_windows_without_a_balance_break_the_ribbon_and_promise_nothing(visit, tmp_path):
    returns = gb.simulate_market(30, 120)
    returns.iloc[50, 1:] = np.nan
    with pytest.warns(gb.DataWarning):
        gb.report(returns, tmp_path / "page.html")
    page = visit(1280, 800, tmp_path / "page.html")
    drawn = "plot => plot.data.find(trace => trace.name === 'ribbon').x"
    before, after = [*range(19, 50)], [*range(70, 120)]
    outlines = [*before, *before[::-1], None, *after, *after[::-1], None]
    assert page.locator(f"{HISTORY} .plot").evaluate(drawn) == outlines
    page.fill("#date", str(returns.index[60].date()))
    page.keyboard.press("Enter")
    assert "holds 1 asset." in page.inner_text("#date-status")
    assert rows_of(page, "most") == [["No balance"]]
    assert not page.is_visible("#unexplained")
    page.close()


def test_the_first_screen_of_a_phone_and_a_tap(visit, returns):
    page = visit(390, 720, is_mobile=True, has_touch=True)
    assert_the_first_screen_is_whole(page, ANSWERS)
    page.locator(HISTORY).scroll_into_view_if_needed()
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
    rest = {name: matrix.drop(index=name, columns=name).to_numpy() for name in NAMES}
    effects = np.log(pd.Series({name: reference.global_balance(rest[name]) for name in NAMES}))
    effects = (effects - np.log(reference.global_balance(matrix.to_numpy()))).sort_values()
    for end, expected in {"least": effects[:3], "most": effects[:2:-1]}.items():
        shown = {name: float(text.replace("−", "-")) for name, text in rows_of(page, end)}
        assert list(shown) == list(expected.index)
        assert shown == pytest.approx(expected.to_dict(), abs=5e-4)
    whole, banks = (reference.global_balance(matrix.to_numpy()[at:, at:]) for at in (0, 3))
    oil = next(text for name, text, _ in rows_of(page, "groups") if name == "<i>Oil</i>")
    assert float(oil) == pytest.approx(np.log(banks / whole), abs=5e-4)
    assert page.is_visible("#unexplained")
    assert page.locator("article:visible").count() == 0

    with page.expect_download() as saved:
        page.click("[data-table=most] button")
    table = pd.read_csv(saved.value.path(), index_col=0)["Effect"]
    assert table.to_dict() == pytest.approx(expected.rename({"=1+1": "'=1+1"}).to_dict(), rel=1e-5)


def test_the_keyboard_chooses_a_date_and_its_matrix_is_drawn(page, returns):
    page.fill("#date", "2024-01-07")  # a Sunday
    page.keyboard.press("Enter")
    assert page.input_value("#date") == "2024-01-05"
    assert "No window here ends on 2024-01-07" in page.inner_text("#date-status")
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


@pytest.mark.parametrize(
    ("typed", "chosen"),
    [
        ("2023-9-5", "2023-09-05"),
        ("2023/9/6", "2023-09-06"),
        ("20230907", "2023-09-07"),
        ("2023-9", "2023-09-29"),
        ("2023-9-8 9:30", "2023-09-08"),
    ],
)
def test_the_date_box_reads_a_date_however_it_is_padded(page, typed, chosen):
    page.fill("#date", typed)
    page.keyboard.press("Enter")
    assert page.input_value("#date") == chosen
    assert page.inner_text("#date-status").startswith(f"The window to {chosen}")


@pytest.mark.parametrize(
    ("typed", "why"),
    [("2023-2-30", "no date"), ("9/5/2023", "no date"), ("2022-1-3", "No window ends that early")],
)
def test_a_refused_date_takes_the_old_tables_away(page, typed, why):
    tables = page.locator("#inside-a-window table:visible")
    page.click(".chooser >> text=latest")
    assert tables.count() > 4
    page.fill("#date", typed)
    page.keyboard.press("Enter")
    assert why in page.inner_text("#date-status")
    assert tables.count() == 0
    page.click(".chooser >> text=latest")
    assert tables.count() > 4


def test_the_history_is_saved_with_the_librarys_values(page, returns):
    with page.expect_download() as saved:
        page.click("#save-history")
    table = pd.read_csv(saved.value.path(), index_col=0)
    assert table["doubt"].dropna().to_dict() == dict.fromkeys(
        returns.index[100:120].strftime("%Y-%m-%d"), "Thin window"
    )
    found = table["global_balance"]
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
