"""Figures of records that are written out here, so that no engine is needed."""

import itertools

import numpy as np
import pytest

import bifstudy as bs
from continuation.records import Branch, End, Kind, Point, Range, Region, Unresolved
from reports.figures.labels import Labels
from reports.figures.style import as_pdf, new_figure
from reports.pages.analysis import document_of

MODEL = bs.Model({"x": "p - q*x"}, {"p": 1, "q": 1}).to_record()
ENDS = (End.RANGE, End.RANGE)


def diagram(*vary, **parts):
    return bs.Diagram(model=MODEL, parameters={"p": 1, "q": 1}, vary=vary, with_cycles=True, **parts)


def drawn(result, **options):
    axes = result.plot(new_figure(3.5).subplots(), **options)
    as_pdf(axes.figure)
    return axes


def line(axes, words):
    (found,) = (each for each in axes.lines if each.get_label() == words)
    return found


def point(kind, p, x, q=1.0):
    return Point(kind=kind, parameters={"p": p, "q": q}, state={"x": x})


def test_stable_is_solid_up_to_the_change_and_dashed_beyond():
    p = np.arange(5.0)
    branch = Branch(kind=Kind.EQUILIBRIUM, ends=ENDS, columns={"p": p, "x": p, "stable": p <= 2})
    axes = drawn(diagram(Range("p", 0, 4), branches=(branch,)))
    stable, unstable = line(axes, "stable equilibrium"), line(axes, "unstable equilibrium")
    assert (stable.get_linestyle(), list(stable.get_xdata()[:-1])) == ("-", [0, 1, 2])
    assert (unstable.get_linestyle(), list(unstable.get_xdata()[:-1])) == ("--", [2, 3, 4])


def test_crowded_labels_of_every_kind_all_appear_and_never_overlap():
    places = np.random.default_rng(0).normal(0.5, 0.02, (len(Kind), 2))
    points = (*(point(kind, *at) for kind, at in zip(Kind, places, strict=True)), point(Kind.FOLD, 0, 0))
    axes = drawn(diagram(Range("p", 0, 1), points=(*points, point(Kind.FOLD, 1, 1))))
    boxes = list(Labels.of(axes).boxes.values())
    assert len(boxes) == len(points) + 1
    assert not any(
        (a[:2] < b[2:]).all() and (b[:2] < a[2:]).all() for a, b in itertools.combinations(boxes, 2)
    )


@pytest.mark.parametrize(("places", "scale"), [((1, 2, 4), "log"), ((50, 100, 150), "linear")])
def test_the_axis_is_logarithmic_only_where_points_crowd_at_its_low_end(places, scale):
    points = tuple(point(Kind.FOLD, p, 1.0) for p in places)
    assert drawn(diagram(Range("p", 0.5, 200), points=points)).get_xscale() == scale


def test_a_pole_does_not_flatten_the_rest():
    p = np.geomspace(1e-9, 1, 300)
    branch = Branch(kind=Kind.EQUILIBRIUM, ends=(End.INFINITY, End.RANGE), columns={"p": p, "x": 1 / p})
    assert drawn(diagram(Range("p", 0, 1), branches=(branch,))).get_ylim()[1] < 100


def test_what_is_unresolved_is_marked():
    places = (
        Unresolved(reason="stalled", parameters={"p": 0.2}, state={"x": 1.0}),
        Unresolved(reason="chaos", parameters={"p": 0.7}, extrema={"x": (2.0, 3.0)}),
    )
    axes = drawn(diagram(Range("p", 0, 1), unresolved=places))
    assert line(axes, "not resolved").get_xydata().tolist() == [[0.2, 1.0]]
    assert line(axes, "extrema of an unresolved attractor").get_xydata().tolist() == [[0.7, 2], [0.7, 3]]


def test_the_sliding_band_lies_between_the_tangent_points():
    p = np.linspace(0, 1, 5)
    edges = tuple(Branch(kind=Kind.TANGENCY, ends=ENDS, columns={"p": p, "x": x}) for x in (p + 1, p + 2))
    (band,) = drawn(diagram(Range("p", 0, 1), tangencies=edges)).collections
    assert [band.get_paths()[0].contains_point((0.4, x)) for x in (1.3, 1.9, 2.5)] == [False, True, False]


@pytest.mark.parametrize(("width", "names"), [(0.3, ["plane"]), (1e-4, ["plane", "details"])])
def test_a_narrow_region_gets_an_enlargement(width, names):
    def strip(low, high, count):
        outline = ((low, 0), (high, 0), (high, 1), (low, 1))
        return Region(parameters={"p": low, "q": 0.5}, outline=outline, equilibria=count, stable_equilibria=1)

    regions = strip(0, 0.5, 1), strip(0.5, 0.5 + width, 3), strip(0.5 + width, 1, 1)
    plane = diagram(Range("p", 0, 1), Range("q", 0, 1), regions=regions)
    assert [block.name for block in document_of(plane, "").blocks if hasattr(block, "pdf")] == names
    assert set(Labels.of(drawn(plane)).boxes) == {"1", "2", "3"}


@pytest.mark.slow
@pytest.mark.parametrize("size", [1, 3, 50])
def test_models_of_any_size_have_reports(tmp_path, size):
    model = bs.Model({f"x{k}": f"p - x{k}" for k in range(size)}, {"p": 1})
    for result in (bs.diagram(model, {"p": (0, 1)}, cycles=False), bs.portrait(model, cycles=False)):
        assert result.save(tmp_path).read_bytes().startswith(b"%PDF")
