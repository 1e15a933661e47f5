"""The report of a plan: its figures against counts made here, its sentences, its command and its files."""

import contextlib
import json
import re
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pypdfium2
import pyproj
import pytest
import rasterio
import shapely

import geomm
from tests.conftest import DATA
from tests.released.archives import archive_of
from tests.travel.towns import CORNER, CRS, Town, box, lines, points
from tests.write.browser import HOSTILE
from tests.write.report_page import Report

TOWNS, CLINICS = DATA / "rio_towns.csv", DATA / "rio_clinics.csv"
# Four villages along a road, at 0, 10, 20 and 60 km.
VILLAGES = points(
    np.array([(0, 0), (10e3, 0), (20e3, 0), (60e3, 0)]),
    name=["Alba", "Bree", "Cray", "Dunn"],
    pop=[100, 200, 300, 400],
    price=[5, 9, 6, 7],
)


@pytest.fixture
def report(tmp_path):
    return lambda plan, **options: Report(plan.report(tmp_path / "report.html", overwrite=True, **options)[0])


@pytest.fixture(scope="module")
def towns():
    """With the distance to the nearest clinic, by pyproj."""
    table, clinics = pd.read_csv(TOWNS), pd.read_csv(CLINICS)
    pairs = table.merge(clinics, how="cross")
    meters = pyproj.Geod(ellps="WGS84").inv(pairs.lon_x, pairs.lat_x, pairs.lon_y, pairs.lat_y)[2]
    meters = meters.reshape(len(table), -1)
    side = np.where(table.lon < -43, "west", "east")
    return table.assign(km=meters.min(axis=1) / 1000, clinic=meters.argmin(axis=1), side=side)


@pytest.fixture(scope="module")
def today(towns):
    return geomm.evaluate(towns.drop(columns=["km", "clinic"]), CLINICS, weight="population", radius="25km")


def ninetieth(table):
    table = table.sort_values("km")
    return table.km[table.population.cumsum() >= 0.9 * table.population.sum()].iloc[0]


def test_the_figures_of_points_are_those_counted_here(today, towns, report):
    page, served = report(today, by="side"), towns[towns.km <= 25]
    left_out = towns.population.sum() - served.population.sum()
    share = served.population.sum() / towns.population.sum()
    assert f"{share:.1%} of the people are within 25 km of a center; {left_out:,} people are not" in page.answer
    assert f"the average trip is {np.average(served.km, weights=served.population):.3g} km" in page.answer

    def figures(table):
        mean = np.average(table.km, weights=table.population)
        part = table.population[table.km <= 25].sum() / table.population.sum()
        return [
            f"{table.population.sum():,}",
            f"{part:.1%}",
            *(f"{km:.1f} km" for km in (mean, ninetieth(table), table.km.max())),
        ]

    groups = [*towns.groupby("side"), ("All", towns)]
    assert page.rows("districts") == [[side, *figures(table)] for side, table in groups]
    assert page.csv("districts").longest_m.tolist() == pytest.approx((1000 * towns.groupby("side").km.max()).tolist())
    worst = towns.nlargest(10, "km")
    assert [row[:4] for row in page.rows("worst_served")] == [
        [town.name, town.side, f"{town.population:,}", f"{town.km:.1f} km"] for town in worst.itertuples()
    ]
    names = pd.read_csv(CLINICS).name
    assert {row[1]: (row[2], row[4]) for row in page.rows("centers")[:-1]} == {
        names[k]: (f"{own.population.sum():,}", f"{own.km.max():.1f} km") for k, own in served.groupby("clinic")
    }


def test_the_curve_and_the_scale_bar_are_true(today, towns, report):
    page = report(today)

    def within(km):
        return (towns.km.to_numpy() <= km[:, None]) @ towns.population.to_numpy() / towns.population.sum()

    km, shares = page.curve
    assert (within(km - 0.05) - 0.001 <= shares).all() and (shares <= within(km + 0.05) + 0.001).all()
    table = page.csv("curve")
    assert table.share.to_numpy() == pytest.approx(within(table.within_m.to_numpy() / 1000 + 1e-6))
    west, east = today.xy[:, 0].argmin(), today.xy[:, 0].argmax()
    across = page.marks[east + 1] - page.marks[west + 1]
    true = pyproj.Geod(ellps="WGS84").inv(*today.xy[west], *today.xy[east])[2] / 1000
    assert np.hypot(*across) * page.km_per_pixel == pytest.approx(true, rel=0.002)
    assert across[0] > 0 and page.marks[today.xy[:, 1].argmax() + 1][1] == min(y for _, y in page.marks.values())


def test_a_bare_region_and_tracts_have_the_figures_of_a_fine_grid(report):
    halves = gpd.GeoDataFrame(
        {"name": ["West", "East"], "pop": [9000, 1000]}, geometry=[*box(0, 0, 4000, 3000), *box(4000, 0, 8000, 3000)]
    ).set_crs(CRS)
    x, y = np.mgrid[10:8000:20, 10:3000:20]
    far = np.hypot(x - 1000, y - 1000)
    means, center = [far[x < 4000].mean(), far[x > 4000].mean()], points(np.array([(1000, 1000)]))
    for weight, amounts in ((None, [12e6, 12e6]), ("pop", [9000, 1000])):
        page = report(geomm.evaluate(halves, center, weight=weight, planar=True), by=halves)
        table = page.csv("districts")
        assert table.iloc[:, 1].tolist() == pytest.approx(amounts, rel=0.01)
        assert table.mean_m.tolist() == pytest.approx(means, rel=0.01)
        assert page.csv("centers").mean_m[0] == pytest.approx(np.average(means, weights=amounts), rel=0.01)
        assert [(row[0], row[-1]) for row in page.rows("worst_served")] == [("East", "7.28 km"), ("West", "3.61 km")]
        assert "Every" in page.answer and "within 7.28 km" in page.answer and "a spot in East" in page.answer


@pytest.mark.filterwarnings("ignore:The raster's cells")
def test_a_raster_has_the_people_of_its_cells(report, tmp_path):
    people, corner = np.arange(1.0, 17).reshape(4, 4) * 100, CORNER + np.array([0, 4000])
    transform = rasterio.Affine(1000, 0, corner[0], 0, -1000, corner[1])
    with rasterio.open(tmp_path / "people.tif", "w", "GTiff", 4, 4, 1, f"EPSG:{CRS}", transform, "float64") as file:
        file.write(people, 1)
    center = points(np.array([(500, 3500)]))
    page = report(geomm.evaluate(box(0, 0, 4000, 4000), center, population=tmp_path / "people.tif", radius="2.5km"))
    near = people[np.hypot(*np.mgrid[:4, :4]) <= 2.5].sum()
    assert f"{near / people.sum():.1%} of the people" in page.answer
    assert page.rows("centers")[0][1] == f"{near:,.0f}"
    assert page.csv("worst_served").trip_m[0] == pytest.approx(3000 * 2**0.5, rel=0.001)


def test_roads_have_the_times_of_scipy_and_are_on_the_map(report):
    town = Town.random(np.random.default_rng(3))
    names, minutes = [f"Corner {k}" for k in range(16)], town.times()[:, 5] / 60
    page = report(geomm.evaluate(points(town.xy, name=names), points(town.xy[[5]]), roads=town.roads()))
    assert page.csv("worst_served").trip_s.tolist() == pytest.approx(sorted(60 * minutes)[:5:-1], rel=0.002)
    assert page.rows("worst_served")[0][0] == names[minutes.argmax()]
    assert "by car along the roads" in page.html
    legend = page.text("legend", "ul")
    assert "Roads" in legend and page.text("steps", "ul").startswith("0 to ")


def test_a_matrix_has_no_map_and_shows_who_is_out_of_reach(report):
    costs = pd.DataFrame({"North": [1, 4, np.inf], "South": [9, 2, np.inf]}, index=["Alba", "Bree", "Cray"])
    page = report(geomm.place(None, 2, matrix=costs, radius=5))
    assert 'class="map"' not in page.html and "no map" in page.text("lacks")
    assert "Open 2 centers: North and South." in page.answer and "No center can reach 1 point" in page.answer
    assert page.rows("worst_served") == [
        ["Cray", "out of reach", "not served"], ["Bree", "2.00", "2 South"], ["Alba", "1.00", "1 North"],
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("options", "asked", "answered"),
    [
        ({"n": 1}, "Where should 1 center go to make the longest trip", "Cray. Everyone is then within 40 km"),
        ({"radius": "10km"}, "How many centers does it take", "Bree and Dunn.*fewer centers cannot"),
        ({"n": 1, "radius": "10km"}, "as many people as possible within 10 km", "Bree. 60% of.*400 people are not"),
        ({"n": 1, "share": "60%"}, "bring 60% of the people as near", "Bree. 60% of the people are then within 10 km"),
        ({"n": 1, "minimize": "mean"}, "the average trip as short", "Cray.*trip is 20 km.*shortens the average"),
        ({"radius": "20km", "cost": "price"}, "the cheapest way", "Alba and Dunn.*cost 12.*does it for less"),
        ({"budget": 8, "cost": "price"}, "on a budget of 8", "Cray.*cost 6 of the budget of 8.*within the budget"),
        (
            {"minimize": "cost", "cost": "price", "travel_cost": "0.002/km"},
            "opening and travel together",
            "Cray and Dunn.*cost 13. Travel costs 8, which makes 21",
        ),
        (
            {"existing": VILLAGES, "close": 1, "minimize": "mean", "sites": None},
            "Which 1 of the 4 centers should close",
            "Close 1 center: Alba.*average trip is 1 km.*Today, with 4 centers",
        ),
    ],
)
def test_each_question_is_asked_and_answered_in_words(report, options, asked, answered):
    page = report(geomm.place(VILLAGES, weight="pop", planar=True, **{"sites": VILLAGES, **options}))
    assert asked in page.text("question")
    assert re.search(answered, page.answer)
    if "close" in options:
        assert [row[0] for row in page.rows("closed")] == ["Alba"]


def test_the_steps_and_the_alternatives_are_told(report):
    options = {"sites": VILLAGES, "weight": "pop", "minimize": "mean", "cost": "price", "planar": True}
    first, second = geomm.alternatives(VILLAGES, 2, count=2, order=True, **options)
    page = report(first)
    # Bree or Cray with Dunn give the same mean of 4 km, so the one with Cray is found by its name.
    page = page if "Cray and Dunn" in page.answer else report(second)
    assert [row[2:] for row in page.rows("steps")] == [
        ["Cray", "20.0 km", "40.0 km", "6"],
        ["Dunn", "4.0 km", "20.0 km", "13"],
    ]
    assert re.search(r"This is choice \d of 2.*1 new center is in all of them: Dunn", page.answer)


def test_a_gap_is_never_understated(rio_plan, report):
    least, gap = re.search(
        r"under ([\d.]+) km, so this plan is within ([\d.]+)%", report(rio_plan).text("gap")
    ).groups()
    assert 0 <= rio_plan.lower_bound / 1000 - float(least) < 0.1
    assert 0 <= float(gap) - 100 * rio_plan.gap < 0.11


@pytest.fixture
def files(tmp_path):
    VILLAGES.assign(kind=["a $b", "a $b", "it's", "it's"]).to_file(tmp_path / "my villages.gpkg")
    VILLAGES.iloc[[0, 3]].to_file(tmp_path / "old.gpkg")
    lines([np.array([(0, 0), (10e3, 0), (20e3, 0), (60e3, 0)])], highway=["primary"]).to_file(tmp_path / "roads.gpkg")
    return "my villages.gpkg"


def figures_in(folder):
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    return [summary.get(key) for key in ("centers", "radius", "mean", "share", "cost", "currency", "closed", "unit")]


@pytest.mark.parametrize(
    ("arguments", "part"),
    [
        (["place", "-n", 1, "--select", "kind=a $b", "--select", "kind=it's", "--seed", 3, "--planar"], ""),
        (["place", "--sites", "old.gpkg", "--cost", "price", "--budget", "R$ 6,50", "--weight", "pop"], ""),
        (["place", "--existing", "old.gpkg", "--close", 1, "--keep", "name=Alba"], ""),
        (["evaluate", "--centers", "old.gpkg", "--roads", "roads.gpkg", "--speed", "30mph", "--radius", "9min"], ""),
        (["sweep", "-n", "1..2", "--sites", "old.gpkg"], "2"),
        (["place", "-n", 2, "--sites", "my villages.gpkg", "--alternatives", 2, "--order"], "2"),
        (["place", "--each", "kind", "-n", 1], "it's"),
    ],
)  # fmt: skip
def test_the_command_makes_the_same_plan(cli, files, tmp_path, arguments, part):
    assert cli(arguments[0], files, *arguments[1:], "-o", "first", "--format", "csv")[0] == 0
    assert cli("report", tmp_path / "first" / part, "-o", "report.html")[0] == 0
    assert cli(*Report(tmp_path / "report.html").command, "-o", "again", "--format", "csv")[0] == 0
    assert figures_in(tmp_path / "again" / part) == figures_in(tmp_path / "first" / part)
    if part:
        status, output, _ = cli("report", "first")
        assert status == 0 and "geomm report " in output
        assert Report(tmp_path / "first" / "report.html").csv("plans").longest_m.tolist() == pytest.approx(
            [plan.radius for plan in geomm.load("first").values()]
        )
        assert "Name its folder" in cli("report", "first", "--by", "kind")[2]


def test_a_call_in_python_becomes_a_command_or_says_why_not(cli, files, report, tmp_path):
    roads = geomm.Roads("roads.gpkg", speed={"primary": 40.125}, direction="to")
    plan = geomm.place(tmp_path / files, 1, roads=roads, radius=900.5, select={"pop": [100, 200, 400]}, weight="pop")
    box(-1000, -1000, 61_000, 1000).to_file("park.gpkg")
    of_area = geomm.evaluate("park.gpkg", "old.gpkg", share=0.57, spacing=250, min_area=10, capacity=5e7)
    for first in (plan, of_area):
        again = json.loads(cli(*report(first).command, "--json")[1])
        assert (again["centers"], again["mean"], again["share"]) == (first.xy.tolist(), first.mean, first.share)
    page = report(geomm.evaluate(VILLAGES, "old.gpkg", weight=np.ones(4)))
    assert page.command == ["evaluate", "INPUT", "--centers", "old.gpkg", "--weight", "WEIGHT"]
    assert "Python object, which no command can name: INPUT (GeoDataFrame), WEIGHT (ndarray)" in page.html


def test_nothing_is_replaced_unasked_and_an_input_never(cli, tmp_path):
    source = tmp_path / "towns_centers.csv"
    source.write_bytes(CLINICS.read_bytes())
    assert cli("evaluate", TOWNS, "--centers", source.name, "-o", "out", "--format", "csv")[0] == 0
    (tmp_path / "mine_curve.csv").write_text("mine")
    for arguments, message in [
        (["towns.html", "--overwrite"], "is an input"),
        (["out/map.html", "--overwrite"], "part of the result"),
        (["mine.html"], "--overwrite"),
        (["report.pdf"], "report.html"),
        (["other.html", "--by", "populaton"], "Did you mean 'population'"),
    ]:
        status, _, error = cli("report", "out", "-o", *arguments)
        assert status == 2 and message in error
    assert sorted(path.name for path in tmp_path.iterdir()) == ["mine_curve.csv", "out", source.name]
    assert source.read_bytes() == CLINICS.read_bytes() and (tmp_path / "mine_curve.csv").read_text() == "mine"
    assert cli("report", "out", "-o", "mine.html", "--overwrite")[0] == 0
    assert Report(tmp_path / "mine.html").csv("curve").share.iloc[-1] == 1


@pytest.mark.parametrize("format", [1, 2])
def test_an_older_folder_says_what_it_lacks(format, report, tmp_path):
    with zipfile.ZipFile(archive_of(format)) as archive:
        archive.extractall(tmp_path, [name for name in archive.namelist() if name.startswith("people/")])
    plan = geomm.load(tmp_path / "people")
    page = report(plan)
    assert "how its inputs were read" in page.text("lacks") and "INPUT" in page.command
    assert ("no curve" in page.text("lacks")) == ("<polyline" not in page.html) == (format == 1)
    assert page.csv("centers").longest_m.max() == pytest.approx(plan.radius, rel=1e-14)
    assert len(page.marks) == len(plan.xy)


def test_a_comparison_says_who_gains_and_who_loses(cli, report, tmp_path):
    villages = VILLAGES.assign(side=["west", "west", "east", "east"])
    for folder, rows in (("today", [0, 1]), ("plan", [1, 3])):
        geomm.evaluate(villages, villages.iloc[rows], weight="pop", planar=True).save(folder, "csv")
    assert cli("compare", "today", "plan", "--by", "side", "-o", "change", "--format", "csv")[0] == 0
    assert cli("report", "change", "-o", "change.html")[0] == 0
    page = Report(tmp_path / "change.html")
    assert page.text("question") == "Who gains and who loses if 1 center opens, 1 goes and 1 stays?"
    assert page.answer == (
        "The average trip falls from 23 km to 4 km, and the longest falls from 50 km to 10 km. "
        "The trip gets shorter for 400 people (40.0%), by 50 km. The trip gets longer for 100 people (10.0%), by 10 km."
    )
    assert page.rows("districts") == [
        ["east", "700", "32.9 km", "4.3 km", "−28.6 km", "400", "0"],
        ["west", "300", "0.0 km", "3.3 km", "+3.3 km", "0", "100"],
    ]
    assert page.rows("farther") == [["Alba", "100", "0.0 km", "10.0 km", "+10.0 km"]]
    # Alba, at the west end, is in a color for farther, and Dunn in one for nearer.
    meanings = dict(re.findall(r'border-color: (#\w+)">([^<]+)', page.html))
    dots = re.findall(r'stroke="(#\w+)"[^>]* d="M(\d+) \d+h', page.html)
    in_order = [meanings[color] for color, _ in sorted(dots, key=lambda dot: int(dot[1])) if color in meanings]
    assert [text.split()[-1] for text in in_order] == ["farther", "change", "nearer"]


def test_users_text_stays_text(show, report):
    names = [*HOSTILE[:3], "=HYPERLINK(1)"]
    villages = VILLAGES.assign(name=names, **{HOSTILE[1]: [*HOSTILE[1:], "@SUM(1)"]})
    districts = gpd.GeoDataFrame(
        {"name": [HOSTILE[1]]}, geometry=[shapely.envelope(villages.union_all().buffer(5e3))], crs=CRS
    )
    plan = geomm.place(villages, 3, sites=villages)
    for by in (districts, HOSTILE[1]):
        saved = report(plan, by=by)
        page = show(saved.path.as_uri())
        assert page.locator("script, img").count() == 0
        assert all(name in page.locator("#worst_served").inner_text() for name in names)
    assert "'=HYPERLINK(1)" in saved.csv("centers").name.tolist()
    assert "'@SUM(1)" in saved.csv("districts").group.tolist()
    assert show.tiles == []


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_it_prints_whole(today, towns, show, report, paper):
    def printed(plan, **options):
        document = pypdfium2.PdfDocument(show(report(plan, **options).path.as_uri()).pdf(format=paper))
        with contextlib.closing(document):
            return [sheet.get_textpage().get_text_bounded() for sheet in document]

    # Even a tall map, under many words, stays on the first page with its legend.
    tall = points(np.array([(0, 0), (0, 30e3), (9e3, 90e3)]), name=[f"{k} Old Mill Road " * 6 for k in range(3)])
    assert "The worst-served place" in printed(geomm.place(tall, 2, sites=tall))[0]
    sheets = printed(today, by="name")
    assert "of the people" in sheets[0] and "50 km" in sheets[0] and "People not served" in sheets[0]
    assert all(len(sheet.splitlines()) > 20 for sheet in sheets)
    # The table of all towns runs over pages, each of which has its heading.
    with_rows = [sheet for sheet in sheets if re.search(r"\d% [\d.]+ km [\d.]+ km", sheet)]
    assert len(with_rows) > 1 and all("9 in 10 within" in sheet for sheet in with_rows)
    assert len(re.findall(r"\d% [\d.]+ km [\d.]+ km", "".join(sheets))) == towns.name.nunique() + 1
    assert "geomm evaluate" in sheets[-1]
