"""The HTML page, in a real browser."""

import base64
from dataclasses import replace

import numpy as np
import pytest

import amdrpg
from amdrpg import Drone, Instance, Mothership, Network, PlanError, Solution, Sortie, Target
from amdrpg.plot.report import write_report
from amdrpg.problem.titles import drone_colour
from tests.gis.maps import degrees
from tests.gis.missions import grid_of, save_tiff
from tests.plot.browser import CHROMIUM, Browser
from tests.samples import CREW_INSTANCE, CREW_SOLUTION

NAMES = ["</script><script>document.title='x'</script>", "<img src=x onerror=alert(1)> $data =1+1"]
CORNER = np.array([483_000.0, 4_516_000.0])
END = np.add(CORNER, (400, 0))
INSTANCE = Instance(
    origin=CORNER,
    targets=[
        Target(np.add(CORNER, [(0, 100), (400, 100)]), [(0, 1)], name=NAMES[0]),
        Target([np.add(CORNER, (400, 50))], name=NAMES[1]),
    ],
    mothership=Mothership(5, 1 / 5),
    drone=Drone(10, 0, 100),
    network=Network([CORNER, END], [(0, 1)]),
    name=f"</title>{NAMES[0]}",
    crs="EPSG:32630",
)
# The drone flies for 60 s and hovers for 20; the second sortie takes 10 s, and the way home 80.
PLAN = Solution((Sortie(0, CORNER, END, [(0, 0, 1)]), Sortie(1, END, END)), lower_bound=153)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if CHROMIUM is None:
        pytest.skip("needs Chromium")
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report, and afterwards requires that it neither failed nor fetched anything."""
    path = tmp_path / "plan.html"

    def open_report(instance, solution, **options):
        amdrpg.plot(instance, solution, path, **options)
        browser.open(path)
        return browser

    yield open_report
    assert not browser.heard("Runtime.exceptionThrown", "Log.entryAdded")
    requests = browser.heard("Network.requestWillBeSent")
    assert [request["request"]["url"] for request in requests] == [path.as_uri()]


def figures(page):
    words = page.text("#figures").split("\n")
    return dict(zip(words[::2], words[1::2], strict=True))


def test_figures_battery_and_names(show):
    page = show(INSTANCE, PLAN)
    expected = {"Cost": "170", "Gap": "10.00%", "Mission time": "0:02:50", "Drone": "700 m"}
    assert expected.items() <= figures(page).items()
    rows = page.value("[...byId('rows').rows].map(row => [...row.cells].map(c => c.textContent))")
    assert rows == [
        ["1", NAMES[0], "0:00:00", "600 m", "80%"],
        ["2", NAMES[1], "0:01:20", "100 m", "10%"],
    ]
    assert page.value("[document.title, document.scripts.length]") == [INSTANCE.name, 2]
    widths = page.value(
        "[...byId('lanes').lastChild.children].map(bar => parseFloat(bar.style.width))"
    )
    assert widths == pytest.approx(np.array([60, 20, 10]) / 1.7, abs=0.01)


@pytest.mark.parametrize(
    ("time", "ship", "drone", "words"),
    [
        (30, (150, 0), (200, 100), "70% battery left"),
        (70, (350, 0), (400, 0), "the drone waits"),
        (84, (400, 0), (400, 40), "the mothership waits"),
        (130, (200, 0), (200, 0), "on board"),
    ],
)
def test_the_slider_moves_both_vehicles(show, time, ship, drone, words):
    page = show(INSTANCE, PLAN)
    page.click("#time", time / 170)
    assert page.value("scene.time") == pytest.approx(time, abs=1.5)
    page.value(f"showTime({time})")
    places = page.value(
        "[scene.ship, scene.drones[0].place].map(([x, y]) => [x * data.unit, -y * data.unit])"
    )
    assert places == pytest.approx(np.array([ship, drone]), abs=0.01)
    assert words in page.text("#doing")
    pixel = page.value("[...pen.getImageData(...toScreen(scene.drones[0].place), 1, 1).data]")
    assert pixel in ([213, 94, 0, 255], [255, 148, 64, 255])  # the drone's colour, light or dark


def test_play_runs_to_the_end(show):
    page = show(INSTANCE, PLAN)
    page.click("#ship-lane", 0.98)
    page.click("#play")
    page.until("byId('doing').textContent === 'Mission complete'")
    assert (page.text("#clock"), page.text("#play")) == ("0:02:50", "Play")


def test_pan_zoom_and_choose(show):
    page = show(INSTANCE, PLAN)

    def ends():
        corner = page.value("[canvas.getBoundingClientRect().x, canvas.getBoundingClientRect().y]")
        return np.add(page.value("data.targets[0].nodes.map(toScreen)"), corner)

    first = ends()
    page.drag((300, 300), (340, 320))
    moved = ends()
    assert moved - first == pytest.approx(np.array([(40, 20)] * 2), abs=0.5)
    page.mouse("Wheel", *moved[0].round(), deltaX=0, deltaY=-200)
    page.until(f"view.scale > {1.2 * (first[1, 0] - first[0, 0])}")
    assert ends()[0] == pytest.approx(moved[0], abs=1)
    page.click("#zoom-fit")
    assert ends() == pytest.approx(first, abs=0.5)
    page.drag(*[first.mean(axis=0)] * 2)
    assert NAMES[0] in page.text("tr.chosen")


def test_an_instance_alone(show):
    page = show(INSTANCE, None)
    assert figures(page)["Total length"] == "400 m"
    assert page.value("document.querySelector('footer').offsetHeight") == 0


def test_no_plan_gives_the_reason(show):
    page = show(INSTANCE, Solution(status="infeasible", message="<b>too far</b>"))
    assert page.text("#note") == "No plan (infeasible). <b>too far</b>"


def test_a_mission_of_no_length_without_units(show):
    nowhere = Instance(
        origin=(1, 1), targets=[Target([(1, 1)])], mothership=Mothership(1), drone=Drone(2)
    )
    page = show(nowhere, Solution((Sortie(0, (1, 1), (1, 1)),)))
    assert {"Mission time": "0", "Gap": "unknown"}.items() <= figures(page).items()
    assert "NaN" not in page.text("body")


def test_an_invalid_plan_is_refused(tmp_path):
    with pytest.raises(PlanError):
        write_report(INSTANCE, replace(PLAN, objective=1), tmp_path / "plan.html")


@pytest.fixture
def crew_page(show):
    return show(amdrpg.read(CREW_INSTANCE), amdrpg.read(CREW_SOLUTION))


def test_each_drone_has_a_lane(crew_page):
    bar = "bar => [bar.className, parseFloat(bar.style.left) / 2, parseFloat(bar.style.width) / 2]"
    ship, first, second = crew_page.value(
        f"[...document.querySelectorAll('.lane')].map(lane => [...lane.children].map({bar}))"
    )
    assert first[:5] == [
        *(["takeoff", 0, 1], ["flight", 1, 13], ["landing", 14, 2]),
        *(["dwell", 8, 4], ["turnaround", 16, 3]),
    ]
    assert second == [["takeoff", 4, 1], ["flight", 5, 9], ["hover", 14, 5], ["landing", 19, 2]]
    assert ship[:4] == [["takeoff", 0, 1], ["drive", 1, 2.5], ["wait", 3.5, 0.5], ["takeoff", 4, 1]]
    assert crew_page.text("#rows tr").split("\t")[:3] == ["1", "0", "line, tower"]
    assert figures(crew_page)["Drones"] == "2 of 2"
    assert {"no-fly zone", "no stopping", "hop round a zone"} < set(
        crew_page.text("#legend").split("\n")
    )


def test_all_drones_move(crew_page):
    for time, places, words in [
        (6, [(10, 0), (6, 10), (10, 5)], ["line", "sortie 2"]),
        (10, [(10, 0), (10, 10), (16, 10)], ["dwelling \N{MIDDLE DOT} tower", "line"]),
        (17, [(14, 0), (14, 0), (20, 0)], ["turnaround", "the drone waits"]),
        (41 + 18**0.5 / 5, [(40, 0), (43, 3), (40, 0)], ["round a zone", "on board"]),
    ]:
        crew_page.value(f"showTime({time})")
        found = crew_page.value("[scene.ship, ...scene.drones.map(state => state.place)]")
        assert np.multiply(found, (40, -40)) == pytest.approx(np.array(places), abs=1e-4)
        lines = crew_page.text("#doing").split("\n")
        assert all(word in line for word, line in zip(words, lines, strict=True))
    crew_page.value("showTime(10)")
    pixel = crew_page.value("[...pen.getImageData(...toScreen(scene.drones[1].place), 1, 1).data]")
    assert "#{:02X}{:02X}{:02X}".format(*pixel) == drone_colour(1)


def test_a_split_line_leads_to_the_sortie_that_flies_there(crew_page):
    top = crew_page.value("canvas.getBoundingClientRect().y")
    for x, row in [(4, "1"), (16, "2")]:
        place = np.add(crew_page.value(f"toScreen([{x / 40}, -0.25])"), (0, top))
        crew_page.drag(place, place)
        assert crew_page.text("tr.chosen td") == row


def cells(page, table):
    rows = f"[...document.querySelectorAll('{table} tbody tr')]"
    return page.value(f"{rows}.map(row => [...row.cells].map(cell => cell.textContent))")


def test_the_page_prints_as_the_crews_sheet(show):
    page = show(INSTANCE, PLAN)
    assert base64.b64decode(page.send("Page.printToPDF")["data"]).count(b"/Type /Page\n") == 1
    where = "{1:.5f}, {0:.5f}".format(*degrees([(400, 0)])[0])
    stops = cells(page, "#sheet-stops")
    assert stops[2] == ["Rendezvous 1", "400 m", "0:01:20", "0:01:20", "0:01:20", where, ""]
    assert [stops[4][k] for k in (0, 2, 3)] == ["Rendezvous 2", "0:01:20", "0:01:30"]
    assert stops[-1][:3] == ["End", "400 m", "0:02:50"]
    first = ["1", NAMES[0], "0:00:00", "0:01:20", "600 m", "0:00:20", "80%", ""]
    assert cells(page, "#sheet-sorties")[0] == first
    shown = (
        "['#sheet', 'main', '#profile'].map(part => document.querySelector(part).offsetHeight > 0)"
    )
    assert page.value(shown) == [False, True, False]
    page.send("Emulation.setEmulatedMedia", media="print")
    printed = page.value(shown)
    page.send("Emulation.setEmulatedMedia", media="")
    assert printed == [True, False, False]
    page.click("#show-sheet")
    assert "heights count from the launch point" in page.text("#sheet")
    page.click("#show-sheet")
    assert page.value(shown) == [False, True, False]


def test_the_sheet_of_a_fleet_without_a_map(crew_page):
    crew_page.click("#show-sheet")
    assert cells(crew_page, "#sheet-stops")[2] == [
        "Launch 2",
        "1",
        "10",
        "3.5",
        "4",
        "5",
        "10, 0",
        "",
    ]
    assert crew_page.value("document.querySelectorAll('#sheet-map .area').length") == 1


def test_the_sheet_of_an_instance_alone(show):
    page = show(INSTANCE, None)
    page.click("#show-sheet")
    assert page.value("byId('sheet-map').querySelector('.line').getBBox().width") > 600


def test_height_profiles(show, tmp_path):
    tiff = save_tiff(tmp_path / "a.tif", grid_of(lambda x, y: 300 + x / 10 + 0 * y))
    page = show(INSTANCE, PLAN, terrain=tiff, altitude=30)
    assert page.text("figcaption") == "Sortie 1: 30 to 30 m above the ground; lands 40 m higher"
    flight = page.value("sorties[0].profile.flight")
    assert flight == [[0, 330], [100, 330], [500, 370], [600, 370]]
    page.value("showTime(30)")  # halfway, in the middle of the pass
    drone, line = (page.place(f"#profile {part}") for part in ("circle", ".pass"))
    assert drone == pytest.approx(line, abs=1)
    page.click("#rows tr:nth-child(2)")
    assert page.text("figcaption").endswith("lands level")
    page.click("#show-sheet")
    assert page.value("document.querySelectorAll('#sheet .profile').length") == 2
    assert "NaN" not in page.value("byId('sheet').innerHTML")
    with pytest.raises(amdrpg.InputError, match=r"write \.html"):
        amdrpg.plot(INSTANCE, PLAN, tmp_path / "a.png", terrain=tiff)


def test_what_was_left_out_is_listed_and_drawn(show):
    stretch = Target(np.add(CORNER, [(0, 900), (300, 900)]), [(0, 1)], name=NAMES[1])
    page = show(replace(INSTANCE, left_out=[stretch, Target([END], name="mast")]), PLAN)
    start, end = (f"{lat:.5f}, {lon:.5f}" for lon, lat in degrees([(0, 900), (300, 900)]))
    assert figures(page)["Left out"] == "300 m, 1 point"
    assert cells(page, "#left-out")[0] == [NAMES[1], "300 m", f"{start}\nto {end}"]
    middle = "toScreen(omissions[0].nodes[0]).map((v, i) => v + 30 * (1 - i))"
    assert page.value(f"pen.getImageData(...{middle}, 1, 1).data[3]") == 255
    page.click("#show-sheet")
    assert cells(page, "#sheet-left-out") == cells(page, "#left-out")
    assert page.value("document.querySelectorAll('#sheet-map .omitted').length") == 2


def test_stretched_lengths_are_not_called_metres(show):
    assert figures(show(replace(INSTANCE, crs="EPSG:3857"), PLAN))["Drone"] == "700"
