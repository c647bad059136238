import numpy as np
import pytest

from crankopt.errors import InputError
from crankopt.inputs.question import Question
from crankopt.models.curves import Axis, Chart, Curves, Line, Mechanism
from crankopt.models.kinds import ANGLE, LENGTH, NUMBER, SPEED
from crankopt.report.figures import design as design_figure
from crankopt.text import Unit

SIGNATURES = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}


def points_of(axes, label):
    return np.asarray(next(each for each in axes.collections if each.get_label() == label).get_offsets())


def test_the_front_is_plotted_in_the_users_units(run_of):
    run = run_of("two")
    (axes,) = run.plot().axes
    knee = run.pick()
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("mass [kg]", "deflection [mm]")
    np.testing.assert_allclose(points_of(axes, "front"), run.front[["mass", "deflection"]] * [1, 1000])
    np.testing.assert_allclose(points_of(axes, "knee"), [[knee.mass, 1000 * knee.deflection]])
    np.testing.assert_allclose(points_of(axes, "baseline"), [[run.baseline.mass, 1000 * run.baseline.deflection]])


def test_axes_and_colour_can_be_chosen(run_of):
    axes, bar = run_of("two").plot("material", "stress", "wall").axes
    assert [label.get_text() for label in axes.get_xticklabels()] == ["steel", "aluminium"]
    assert (axes.get_ylabel(), bar.get_ylabel()) == ("stress [MPa]", "wall [mm]")
    with pytest.raises(InputError, match='Did you mean "stress"'):
        run_of("two").plot(x="stres")


@pytest.mark.parametrize(("case", "panels"), [("one", 1), ("three", 2), ("four", 6), ("single", 1), ("none", 1)])
def test_every_kind_of_front_has_a_figure(run_of, case, panels):
    figure = run_of(case).plot()
    assert len(figure.axes) == panels
    assert figure._repr_png_().startswith(SIGNATURES["png"])


@pytest.mark.parametrize("suffix", SIGNATURES)
def test_figures_export(cli, run_of, tmp_path, suffix):
    assert cli("front", run_of("two").folder, "--pick", "min:mass", "--export", f"f.{suffix}").code == 0
    content = (tmp_path / f"f.{suffix}").read_bytes()
    assert content.startswith(SIGNATURES[suffix]) and b"/Type3" not in content


def test_a_notebook_shows_the_answer_as_text(run_of):
    run = run_of("hostile")
    html = run._repr_html_()
    assert f"design {run.pick().design}." in html and "data:image/png" in html
    assert "&lt;script&gt;" in html and "<script>" not in html and "<b>bold" not in html


def test_a_design_is_drawn_in_the_users_units(tmp_path, monkeypatch):
    angle = np.linspace(0, 2 * np.pi, 72, endpoint=False)
    pin = 0.0254 * np.exp(1j * angle)
    joints = {"O": 0 * pin, "A": pin, "B": pin.real + np.sqrt(0.01 - pin.imag**2) + 0j}
    mechanism = Mechanism(joints, [("O", "A"), ("A", "B")], ["O"], {"B": 0 * angle})
    speed = Chart("Speed", Axis("angle", ANGLE), Axis("speed", SPEED), [Line("crank", angle, 0 * angle + np.pi)])
    lines = [Line("$a^$", np.arange(2), np.array([1, 1e3])), Line("_b", np.arange(2), np.ones(2), "points")]
    modes = Chart("Modes", Axis("disk", NUMBER, ticks=("one", "two")), Axis("size", NUMBER, log=True), lines)
    question = Question("$ 5 and $^", "", (), (), (), {}, {LENGTH.name: Unit("in", 0.0254)})
    drawn, save = [], design_figure.save_figure
    monkeypatch.setattr(design_figure, "save_figure", lambda figure, path: (drawn.append(figure), save(figure, path)))

    design_figure.save_design_figure(Curves([speed, modes], mechanism), question, tmp_path / "design.svg")

    linkage, first, second = drawn[0].axes
    assert linkage.get_xlabel() == "x [in]"
    np.testing.assert_allclose(np.hypot(*linkage.lines[0].get_data()), 1)
    assert first.get_ylabel() == "speed [rpm]"
    np.testing.assert_allclose(first.lines[0].get_xydata()[18], [90, 30])
    assert second.get_yscale() == "log" and len(second.get_legend().get_texts()) == 2
    with pytest.raises(InputError, match="no curves"):
        design_figure.save_design_figure(Curves(), question, tmp_path / "none.png")


def test_the_curves_of_a_picked_design(cli, run_of, tmp_path):
    assert cli("front", run_of("exciter").folder, "--pick", "knee", "--plot", "knee.svg").code == 0
    assert "Mechanism" in (tmp_path / "knee.svg").read_text(encoding="utf-8")
