from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import amdrpg
from amdrpg import InputError, PlanError, Solution, Target, plot
from tests.samples import INSTANCE, SOLUTION, instance_of, plan_from_origin


def drawn(*arguments, **options):
    return plot(*arguments, ax=Figure().add_subplot(), **options)


def layer(ax, name):
    (artist,) = (a for a in [*ax.collections, *ax.lines] if a.get_label() == name)
    return np.array(artist.get_segments()) if artist in ax.collections else artist.get_xydata()


def length(segments):
    return np.hypot(*(segments[:, 1] - segments[:, 0]).T).sum()


def test_the_picture_is_the_plan():
    ax = drawn(INSTANCE, SOLUTION)
    lengths = {"Road": 12, "Target": 15, "Mothership": 12, "Covered": 11, "Drone hop": 18}
    assert {name: length(layer(ax, name)) for name in lengths} == lengths
    assert layer(ax, "Launch").tolist() == [[0, 0], [5, 0], [12, 0]]
    assert {text.get_text() for text in ax.texts} == {"L1", "R1", "L2", "R2", "L3", "R3", "spur"}
    assert {"Point target", "Destination"} < {text.get_text() for text in ax.get_legend().texts}
    assert ax.get_title("left") == "Córdoba: cost 65, gap 20.00%"


def test_labels_of_one_spot_keep_apart():
    ax = drawn(INSTANCE, SOLUTION)
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


@pytest.mark.parametrize("target", [0, "0", "spur"])
def test_zoom(target):
    ax = drawn(INSTANCE, SOLUTION, target=target)
    assert length(layer(ax, "Covered")) == 7
    assert -2 < ax.get_xlim()[0] < 0 < 4 < ax.get_xlim()[1] < 6
    assert {"1", "2"} <= {text.get_text() for text in ax.texts}


def test_history():
    ax = drawn(INSTANCE, SOLUTION, history=True)
    assert layer(ax, "Cost of the best plan")[1:].tolist() == [[0.1, 80], [0.7, 65], [1.5, 65]]
    assert layer(ax, "Proven lower bound")[:, 1].tolist() == [40, 40, 52, 52]


def test_crowded_plans_go_without_labels():
    instance = amdrpg.generate(targets=40)
    assert not drawn(instance, plan_from_origin(instance)).texts


@pytest.mark.parametrize(
    "instance",
    [
        instance_of(),
        instance_of(Target([(0, 0)])),
        instance_of(Target([(5e5, 4e6), (5e5, 4e6)], [(0, 1)]), origin=(5e5, 4e6 + 9)),
    ],
)
@pytest.mark.filterwarnings("error")
def test_instances_without_area(instance):
    for target in [None, *range(len(instance.targets))]:
        ax = drawn(instance, plan_from_origin(instance), target=target)
        x = instance.origin[0]
        assert ax.get_xlim()[0] < x < ax.get_xlim()[1]


@pytest.mark.parametrize(("suffix", "magic"), [(".png", b"\x89PNG"), (".PDF", b"%PDF")])
def test_files_are_repeatable(tmp_path, suffix, magic):
    for name in "ab":
        plot(INSTANCE, None, tmp_path / (name + suffix))
    first, second = (path.read_bytes() for path in tmp_path.iterdir())
    assert first.startswith(magic)
    assert first == second


@pytest.mark.filterwarnings("error")
def test_names_stay_text(tmp_path):
    name = r"$\bad{$ <b>&線"
    plot(instance_of(Target([(1, 1)], name=name + "\x00"), name=name), None, tmp_path / "a.svg")
    assert name in "".join(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())


def test_an_html_path_gives_the_report(tmp_path):
    assert plot(INSTANCE, SOLUTION, tmp_path / "a.html") is None
    assert "spur" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_without_a_plan_the_title_says_so():
    assert "no plan (infeasible)" in drawn(INSTANCE, Solution(status="infeasible")).get_title(
        "left"
    )


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.jpeg", {}, r"end the name in \.png"),
        ("a.png", {"target": 3}, "from 0 to 2"),
        ("a.png", {"target": "spurr"}, "did you mean 'spur'"),
        ("a.png", {"history": True}, "needs a solution"),
        ("a.html", {"target": 0}, "are for pictures"),
    ],
)
def test_bad_requests(tmp_path, name, options, message):
    with pytest.raises(InputError, match=message):
        plot(INSTANCE, None, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_the_plan_of_another_instance_is_refused():
    with pytest.raises(PlanError):
        drawn(instance_of(), SOLUTION)
