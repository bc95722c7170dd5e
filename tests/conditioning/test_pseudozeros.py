"""Pseudozero grids, their executors, and the plots."""

import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import matplotlib.pyplot as plt
import numpy as np
import pytest
from sympy.abc import x

import hybridpoly as hp
from hybridpoly.core.parallel import map_tasks

ROOTS = np.arange(1, 21)
WILKINSON = hp.Polynomial.from_roots(ROOTS)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def wilkinson_errors(z):
    """The coefficients alternate in sign, so both sums factor and nothing cancels."""
    return np.prod(abs(z[..., None] - ROOTS) / (abs(z[..., None]) + ROOTS), axis=-1)


def curves(contours):
    return [
        polygon @ [1, 1j]
        for path in contours.get_paths()
        for polygon in path.to_polygons(closed_only=False)
    ]


@pytest.mark.parametrize("region", [None, (0, 25, -7, 6), (15 - 1e-9, 15 + 2e-9, -1e-9, 1e-9)])
def test_every_value_is_right(region):
    result = hp.pseudozeros(WILKINSON, region=region, resolution=(150, 121))
    assert result.values.shape == (121, 150)
    np.testing.assert_allclose(result.values, wilkinson_errors(result.points), rtol=1e-10)


def test_a_root_of_high_multiplicity():
    result = hp.pseudozeros((x - 1) ** 60, resolution=50)
    z = result.points
    np.testing.assert_allclose(result.values, (abs(z - 1) / (abs(z) + 1)) ** 60, rtol=1e-10)


def test_weights_and_complex_data():
    result = hp.pseudozeros(x**2 - 1j, weights=[1, 0, 2], region=((-1, 1), (-2, 2)), resolution=20)
    z = result.points
    np.testing.assert_allclose(result.values, abs(z**2 - 1j) / (1 + 2 * abs(z) ** 2), rtol=1e-10)


def test_the_contour_at_1e_18_is_one_clean_curve():
    region = (14.998, 15.002, -0.002, 0.002)
    ax = hp.pseudozeros(WILKINSON, levels=1e-18, region=region, resolution=60).plot()
    (curve,) = curves(ax.collections[0])
    assert abs(curve - 15) == pytest.approx(7.55342e-4, rel=2e-3)


def test_contours_between_the_grid_lines_are_drawn():
    ax = hp.pseudozeros(WILKINSON, levels=[1e-14, 1e-18], resolution=60).plot()
    (line,) = [line for line in ax.lines if "-18" in line.get_label()]
    z = (line.get_xdata() + 1j * line.get_ydata()).reshape(20, -1)[:, :-1]
    assert wilkinson_errors(z[4:]) == pytest.approx(1e-18, rel=1e-2, abs=0)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Re z", "Im z")


@pytest.mark.parametrize("levels", [None, [1e-4]])
@pytest.mark.parametrize(
    "p", [WILKINSON, (x - 1) ** 8, hp.Polynomial([1e-300, 0, 1e300])], ids=range(3)
)
def test_the_default_region_holds_the_roots_and_the_contours(p, levels):
    result = hp.pseudozeros(p, levels=levels, resolution=60)
    left, right, bottom, top = result.region
    assert all(left < r.real < right and bottom < r.imag < top for r in result.roots)
    inside = result.values <= result.levels[-1]
    assert not inside[[0, -1]].any() and not inside[:, [0, -1]].any()
    assert levels or (result.values <= result.levels[0]).any()


def test_a_constant_has_no_pseudozeros():
    result = hp.pseudozeros(hp.Polynomial([3]), resolution=5)
    assert (result.values == 1).all() and not len(result.roots)
    assert not curves(result.plot().collections[0])


def test_the_result_pickles_and_prints():
    result = pickle.loads(pickle.dumps(hp.pseudozeros(x**2 - 1, resolution=5)))
    assert result.how == hp.explain(hp.pseudozeros, x**2 - 1)
    assert "5 x 5" in repr(result) and "levels" in result._repr_latex_()


@pytest.fixture
def thread_pool():
    with ThreadPoolExecutor(3) as pool:
        yield pool


@pytest.mark.parametrize("name", ["thread_pool", "process_pool", "dask_executor"])
def test_executors(name, request):
    executor, precision = request.getfixturevalue(name), flint.ctx.prec
    options = {"region": (0, 25, -7, 6), "resolution": 140}
    spread = hp.pseudozeros(WILKINSON, executor=executor, **options)
    assert np.array_equal(spread.values, hp.pseudozeros(WILKINSON, **options).values)
    assert flint.ctx.prec == precision
    with pytest.raises(ValueError, match="invalid literal"):
        map_tasks(int, ["1", "one", "2"], executor)


def test_a_failed_worker_gives_no_partial_answer():
    class FailsOnce(ThreadPoolExecutor):
        submitted = 0

        def submit(self, function, block):
            self.submitted += 1
            return super().submit(function, None if self.submitted == 2 else block)

    with FailsOnce(1) as pool, pytest.raises(TypeError) as failure:
        hp.pseudozeros(x**2 - 1, executor=pool)
    assert "no result" in failure.value.__notes__[0]


def test_only_plotting_needs_matplotlib(monkeypatch):
    with monkeypatch.context() as patch:
        for name in ("matplotlib", "matplotlib.pyplot"):
            patch.setitem(sys.modules, name, None)
        result = hp.pseudozeros(x**2 - 1, resolution=5)
        for draw in (result.plot, lambda: hp.plot_evaluation_condition(x)):
            with pytest.raises(ImportError, match=r"hybridpoly\[plot\]"):
                draw()


def test_condition_plots():
    _, (first, second, third) = plt.subplots(3)
    assert hp.plot_evaluation_condition(WILKINSON, (0, 20), ax=first, label="W") is first
    z, values = first.lines[0].get_data()
    assert values == pytest.approx(np.prod(z[:, None] + ROOTS, axis=1), rel=1e-10)
    assert "B(x)" in first.get_ylabel() and first.get_legend()
    assert hp.plot_root_condition(WILKINSON, kind="mixed", ax=second) is second
    assert second.lines[0].get_ydata().max() == pytest.approx(1.13301e16, rel=1e-5)
    assert hp.plot_lebesgue_function([0, 1, 2], ax=third) is third
    assert third.lines[0].get_ydata().max() == pytest.approx(1.25)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"region": (1, 0, 0, 1)}, "each min below"),
        ({"region": (0, 1j)}, "real numbers"),
        ({"levels": [1e-3, -14]}, "positive"),
        ({"resolution": 1}, "at least 2"),
        ({"executor": 4}, "Executor"),
        ({"weights": [1]}, "weights must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(hp.InputError, match=message):
        hp.pseudozeros(WILKINSON, **options)


def test_refusals():
    with pytest.raises(hp.InputError, match="every number"):
        hp.pseudozeros(hp.Polynomial([0]))
    with pytest.raises(hp.LimitError, match="max_points"):
        hp.pseudozeros(x, resolution=10**5)
