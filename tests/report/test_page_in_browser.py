"""The page as people use it. The `visit` fixture fails a test on any console error or network request."""

import dataclasses
import re
import shutil

import numpy as np
import pandas as pd
import pytest

import crankopt
from crankopt.models import BUILT_IN
from crankopt.report.html import designs as page_designs
from crankopt.report.html.page import write_report


@pytest.fixture
def page_of(run_of, visit, tmp_path):
    return lambda *names: visit(write_report([run_of(name)._stored for name in names], tmp_path / "report.html"))


def count(page):
    return int(page.inner_text("#count").split()[0].replace(",", ""))


def table_numbers(page):
    return [int(text.split()[0]) for text in page.locator("#table tbody td:first-child").all_inner_texts()]


def type_limit(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()


def spot(page, x, y):
    """Where a point in the scatter's units is on the screen."""
    page.evaluate("scrollTo(0, 0)")
    box = page.locator("#scatter").bounding_box()
    script = "([x, y]) => [scatter.view.frame.x_scale.compute(x), scatter.view.frame.y_scale.compute(y)]"
    across, down = page.evaluate(script, [float(x), float(y)])
    return box["x"] + across, box["y"] + down


def ranges_in_force(page, rows):
    """The rows within the ranges that the page displays."""
    for chip in page.locator(".range").all_inner_texts():
        low, name, high = re.match(r"(\S+) ≤ (\w+) ≤ (\S+)", chip).groups()
        rows = rows[(rows[name] * (1 if name == "mass" else 1000)).between(float(low), float(high))]
    return rows


def shown_values(page, name):
    return [float(text) for text in page.locator(f'#values [data-name="{name}"] td').all_inner_texts()[1:]]


def test_it_opens_with_the_answer(page_of, run_of):
    run, page = run_of("two"), page_of("two")
    knee = run.pick()
    assert page.inner_text(".question").startswith("Minimize mass and deflection by varying width")
    assert f"design {knee.design}. Against the baseline" in page.inner_text(".answer")
    assert count(page) == len(run.front)
    assert sorted(page.evaluate("scatter.sources.labels.data.label")) == ["baseline", "knee"]
    assert shown_values(page, "mass") == pytest.approx([knee.mass, run.baseline.mass], rel=1e-3)
    assert f"{100 * (1 - knee.stress / 90e6):.2g} % spare" in page.inner_text('[data-limit="stress"]')
    assert {run.pick(how).design for how in ("min:mass", "knee", "min:deflection")} <= set(table_numbers(page)[:32])
    box = page.locator("#scatter").bounding_box()
    assert box["y"] + box["height"] <= 768 and page.evaluate("document.documentElement.scrollWidth") <= 1366


def test_a_range_in_any_view_filters_all(page_of, run_of):
    front, page = run_of("two").front, page_of("two")
    page.click('#table th[data-name="mass"]')

    def check(expected):
        assert 0 < count(page) == len(expected) < len(front)
        assert table_numbers(page) == expected.design.tolist()[:60]
        assert page.evaluate("scatter.sources[FRONT].data.x.length") == len(expected)
        assert page.locator("#parallel .brush").count() == page.locator(".range").count()
        while page.locator(".range").count():
            page.locator(".range").first.click()
        assert count(page) == len(front)

    drag(page, spot(page, 5, 3), spot(page, 20, 0.5))
    page.wait_for_selector(".range")
    check(ranges_in_force(page, front))

    grip = page.locator('.grip[data-name="wall"]')
    grip.scroll_into_view_if_needed()
    box = grip.bounding_box()
    drag(page, (box["x"] + 14, box["y"] + 30), (box["x"] + 14, box["y"] + 170))
    assert page.get_by_label("min wall").input_value()
    check(ranges_in_force(page, front))

    type_limit(page, "max deflection", "1,5")
    check(front[front.deflection <= 0.0015])


def test_a_click_shows_that_designs_own_numbers(page_of, run_of):
    run, page = run_of("two"), page_of("two")
    aimed = run.front.iloc[(run.front.mass - 25).abs().argmin()]
    page.mouse.click(*spot(page, aimed.mass, 1000 * aimed.deflection))
    page.wait_for_selector(f"#chosen h2:not(:text-is('Design {run.pick().design}'))")
    clicked = run.pick(page.inner_text("#chosen h2").split()[1])
    assert clicked.mass == pytest.approx(aimed.mass, abs=0.1)
    for name in ("deflection", "width", "height", "wall"):
        assert shown_values(page, name)[0] == pytest.approx(1000 * clicked[name], rel=1e-3)

    page.click("#keep")
    page.click('#table th[data-name="mass"]')
    page.locator("#table tbody tr").nth(40).click()
    page.keyboard.press("ArrowDown")
    third = run.front.iloc[41]
    assert shown_values(page, "mass") == pytest.approx([third.mass, run.baseline.mass, clicked.mass], rel=1e-3)
    assert re.fullmatch(rf"crankopt draft .*two\"? --pick {third.design}", page.inner_text("#commands code"))
    page.click("#commands button")
    page.get_by_label("min mass").focus()
    page.keyboard.press("ControlOrMeta+v")
    assert page.get_by_label("min mass").input_value() == page.inner_text("#commands code")


def test_other_designs_toggle_sort_and_say_what_they_violate(page_of, run_of):
    rows, page = run_of("two").evaluations, page_of("two")
    page.get_by_label("dominated").check()
    assert count(page) == rows.feasible.sum()
    page.get_by_label("infeasible").check()
    page.get_by_label("failed").check()
    assert count(page) == len(rows)
    for _ in range(2):
        page.click('#table th[data-name="stress"]')
    worst = rows.loc[rows.stress.idxmax()]
    assert table_numbers(page)[0] == worst.design
    page.locator("#table tbody tr").first.click()
    assert f"stress {worst.stress / 1e6:.4g} MPa is above 90 MPa" in page.inner_text(".trouble")


def test_axes_colour_and_log_scale(page_of, run_of):
    front, page = run_of("two").front, page_of("two")
    page.select_option("#axis-x", label="stress")
    page.check("#log-x")
    page.select_option("#axis-y", label="material")
    page.select_option("#axis-colour", label="cost")
    page.wait_for_function("scatter.view")
    np.testing.assert_allclose(page.evaluate("[...scatter.sources[FRONT].data.x]"), front.stress / 1e6)
    low, middle, high = (spot(page, x, 0)[0] for x in (20, 40, 80))
    assert middle - low == pytest.approx(high - middle)
    assert f"cost {front.cost.min():.3g}" in page.inner_text("#legend")


def test_zooming_frames_the_selection(page_of, run_of):
    page = page_of("two")
    type_limit(page, "max mass", "5")
    page.check("#zoomed")
    page.wait_for_function("scatter.view && scatter.plot.x_range.end < 5.5")
    assert page.evaluate("scatter.plot.x_range.start") < run_of("two").front.mass.min()


def test_the_selection_exports_as_the_command_does(page_of, run_of, cli):
    page = page_of("hostile")
    type_limit(page, "max mass", "12")
    page.click('#table th[data-name="mass"]')
    with page.expect_download() as download:
        page.click("#export")
    cli("front", run_of("hostile").folder, "--where", "mass <= 12 kg", "--export", "expected.csv")
    pd.testing.assert_frame_equal(pd.read_csv(download.value.path()), pd.read_csv("expected.csv"))


def test_titles_and_names_stay_text(page_of, run_of):
    page = page_of("hostile")
    page.select_option("#axis-colour", label="material")
    assert page.inner_text("h1") == page.title() == run_of("hostile")._stored.question.title
    assert "<b>bold</b>" in page.inner_text("#legend") and "<b>bold</b>" in page.inner_text("#table")
    assert page.evaluate("window.ran") is None and page.locator("img").count() == 0


@pytest.mark.parametrize(
    ("case", "answer"),
    [
        ("one", "The best design is number"),
        ("four", "The knee of the front"),
        ("target", "its target"),
        ("single", "the objectives do not conflict"),
        ("none", "No design is feasible. The nearest is design"),
    ],
)
def test_every_kind_of_front_gives_a_page(page_of, run_of, case, answer):
    run, page = run_of(case), page_of(case)
    leader = run.pick() if len(run.front) else run._stored.nearest(1).iloc[0]
    assert answer in page.inner_text(".answer")
    assert page.inner_text("#chosen h2") == f"Design {leader.design}"
    assert count(page) > 20


@pytest.mark.parametrize(("query", "answer"), [("design < 0", "stored yet"), ("status != 'ok'", "could be solved")])
def test_a_run_without_a_solved_design_gives_a_page(run_of, visit, tmp_path, query, answer):
    run = run_of("two")._stored
    bare = dataclasses.replace(run, evaluations=run.evaluations.query(query), front=run.front[:0], baseline=None)
    page = visit(write_report([bare], tmp_path / "report.html"))
    assert answer in page.inner_text(".answer") and "no feasible design" in page.inner_text("#check-convergence")


def test_samples_of_one_design_have_no_knee(cli, run_of, visit, tmp_path):
    home = run_of("two").folder.parent
    shutil.copy(home / "beam.py", tmp_path)
    study = (home / "two.toml").read_text().replace("90 MPa", "72 MPa") + '[tolerances]\nwall = "1 mm"'
    (tmp_path / "made.toml").write_text(study)
    cli("tolerance", "made.toml", "--samples", 64, "--out", "made", "--jobs", 1)
    run = crankopt.load(tmp_path / "made")
    page = visit(run.report())
    assert page.inner_text(".answer") == f"{run.evaluations.feasible.sum()} of 64 designs are feasible."
    assert count(page) == 64


def test_runs_overlay(page_of, run_of):
    page = page_of("two", "outside")
    first, second = run_of("two"), run_of("outside")
    assert count(page) == len(first.front) + len(second.front)
    assert shown_values(page, "mass") == pytest.approx([first.pick().mass, second.pick().mass], rel=1e-3)
    page.get_by_label("two", exact=True).uncheck()
    page.click('#table th[data-name="mass"]')
    assert table_numbers(page) == second.front.design.tolist()[:60]
    page.locator("#table tbody tr").first.click()
    page.locator("#shortcuts").get_by_text("baseline").click()
    assert shown_values(page, "height")[0] == 160 and "for comparison only" in page.inner_text("#chosen-heading")


def test_a_thinned_page_says_so(page_of, monkeypatch):
    monkeypatch.setattr(page_designs, "_MOST_DESIGNS", 80)
    assert re.search(r"\d+ of \d+ front.* The ends and the knee are kept", page_of("two").inner_text("#thinned"))


@pytest.mark.parametrize("model", BUILT_IN)
def test_each_built_in_model_shows_its_curves(page_of, run_of, model):
    run, page = run_of(model), page_of(model)
    study = run._stored.study()
    curves = study.model.curves(study.design(run.pick()), brief=True)
    titles = page.locator("#charts .chart:visible h3").all_inner_texts()
    assert curves.charts and all(any(title.startswith(chart.title) for title in titles) for chart in curves.charts)
    assert "much higher accuracy" in page.inner_text("#check-accuracy")
    if curves.mechanism:
        pose = page.inner_html(".poses")
        page.wait_for_function("pose => document.querySelector('.poses').innerHTML !== pose", arg=pose)


def test_curves_are_the_chosen_designs_own_or_come_with_a_command(page_of, run_of):
    run, page = run_of("crank-press"), page_of("crank-press")
    page.get_by_title("Stop comparing").click()
    page.locator("#table tbody tr", has_not_text="○").first.click()
    number = page.inner_text("#chosen h2").split()[1]
    assert f"--pick {number} --plot design-{number}.png" in page.inner_text(".missing")
    assert page.locator("#charts .chart:visible").count() == 0

    page.click(".missing .link")
    study, nearest = run._stored.study(), run.pick(page.inner_text("#chosen h2").split()[1])
    line = study.model.curves(study.design(nearest), brief=True).charts[0].lines[0]
    drawn = page.evaluate("""() => {
        const { strokes } = [...chartPanels.values()].find(({ box }) => !box.hidden && box.style.order === "0");
        return [...strokes.data.ys.at(-1)];
    }""")
    assert min(drawn) / max(drawn) == pytest.approx(line.y.min() / line.y.max(), rel=1e-5)
