"""Nothing that a radio planner reads calls a loss a trip."""

import re
from pathlib import Path
from string import Formatter
from xml.etree import ElementTree

import pytest

import geomm
from geomm._plan.vocabulary import VOCABULARIES
from geomm._write.maps.chart import sweep_chart
from tests.conftest import ROOT
from tests.travel.towns import points
from tests.write.browser import click
from tests.write.report_page import text_of
from tests.write.ridge import GATEWAY, LAND, SITES, TOWNS, write_heights

OF_LENGTHS = re.compile(
    r"(?<![a-z])(?<!--)(trips?|distances?|dist|radius|radii|travel|ranges?|near(er|est)?|far(ther|thest)?|longe(r|st)"
    r"(?! link| is [\d.]+ km)|short(er|est|ens)|straight line|in sight|circles?)(?![a-z])",
    re.I,
)
RADIO = ["--terrain", "heights.tif", "--frequency", "900MHz", "--format", "gpkg"]
PEOPLE = ["towns.gpkg", "--weight", "people", *RADIO]
AMONG = [*PEOPLE, "--sites", "sites.gpkg"]
QUESTIONS = {
    "weakest": [*AMONG, "-n", 2, "--order"],
    "weakest of most": [*AMONG, "-n", 1, "--share", "80%", "--power", "20W", "--existing", "old.gpkg"],
    "fewest": [
        *AMONG,
        "--power",
        "30dBm",
        "--signal=-80dBm",
        "--share",
        "90%",
        "--link",
        "9km",
        "--gateways",
        "gate.gpkg",
    ],
    "cheapest": [*AMONG, "--radius", "125dB", "--cost", "cost", "--backup", 2],
    "most": [*AMONG, "-n", 2, "--radius", "100dB", "--capacity", 2000, "--split", "--order"],
    "mean": [*AMONG, "-n", 1, "--minimize", "mean", "--radius", "160dB", "--existing", "old.gpkg", "--close", 1],
    "area": ["land.gpkg", *RADIO, "--sites", "sites.gpkg", "-n", 1, "--radius", "110dB"],
}


@pytest.fixture
def run(cli):
    write_heights("heights.tif")
    old = SITES[:2].translate(400, 400)
    for name, layer in {"towns": TOWNS, "sites": SITES, "gate": GATEWAY, "land": LAND, "old": old}.items():
        layer.to_file(f"{name}.gpkg")

    def printed(*arguments):
        status, output, errors = cli(*arguments)
        assert status == 0, errors
        return output + errors

    return printed


def in_files(folder):
    """What the reports, their tables' headings and QGIS's legends and fields say."""
    for path in Path(folder).rglob("report*.html"):
        page = path.read_text(encoding="utf-8").partition("</style>")[2]
        yield from (text_of(page), *re.findall('aria-label="(.*?)"', page))
    for path in Path(folder).rglob("report_*.csv"):
        yield path.read_text(encoding="utf-8").partition("\n")[0]
    for path in Path(folder).rglob("*.qml"):
        for node in ElementTree.parse(path).iter():
            yield node.get("name" if node.tag == "alias" else "label", "")


def on_the_map(page, spots=((1100, 1300), (10_900, 6700), (8200, 5200))):
    yield text_of(page.locator(".geomm-panel").inner_html())
    for x, y in points(spots).to_crs(4326).get_coordinates().to_numpy():
        yield click(page, x, y)[0]
    for marker in page.locator(".geomm-center.leaflet-marker-icon, .geomm-worst").all():
        marker.dispatch_event("mouseover")
        yield from page.locator(".leaflet-tooltip").all_inner_texts()


def check(texts):
    text = "\n".join(texts)
    assert re.search(r"\d.dB", text)
    assert [text[max(found.start() - 40, 0) : found.end() + 20] for found in OF_LENGTHS.finditer(text)] == []


@pytest.mark.parametrize("goal", QUESTIONS)
def test_a_plan(goal, run, show):
    printed = run("place", *QUESTIONS[goal], "-o", "out")
    printed += run("report", "out", *([] if goal == "area" else ["--by", "side"]))
    plan = geomm.load("out")
    check([printed, repr(plan), *in_files("out"), *on_the_map(show(Path("out").absolute()))])
    for text in (printed, Path("out/report.html").read_text(encoding="utf-8")):
        for needed in ("P.1812", "no clutter", "no margin", "half of the locations", "optimistic", "models differ"):
            assert needed in " ".join(text.split())
        assert ("dBm" in text) == ("--power" in QUESTIONS[goal])


def test_a_comparison_a_sweep_and_alternatives(run, show):
    signal = ["--power", "30dBm", "--signal=-75dBm"]
    printed = run("evaluate", *PEOPLE, *signal, "--centers", "old.gpkg", "-o", "out/before")
    printed += run("sweep", *AMONG, *signal, "-n", "1,2", "-o", "out/sweep")
    printed += run("place", *AMONG, "-n", 1, "--alternatives", 2, "-o", "out/others")
    printed += run("compare", "out/before", "out/sweep/1", "--by", "side", "-o", "out/change")
    for folder in ("before", "sweep", "others"):
        printed += run("report", f"out/{folder}")
    chart = sweep_chart("n", {1: geomm.load("out/others/1")._record.summary}).axes[0]
    maps = [
        *on_the_map(show(Path("out/sweep").absolute())),
        *on_the_map(show(Path("out/change").absolute()), [(1100, 1300)]),
    ]
    check([printed, chart.get_ylabel(), *in_files("out"), *maps])


@pytest.mark.parametrize("unit", VOCABULARIES)
def test_a_vocabulary_has_only_templates_that_are_in_use(unit):
    paths = [
        path for path in (ROOT / "geomm").rglob("*") if path.suffix in (".py", ".js") and path.stem != "vocabulary"
    ]
    source = re.sub(r'"\n +"', "", "".join(path.read_text(encoding="utf-8") for path in paths))
    for template, own in VOCABULARIES[unit].items():
        assert f'"{template}"' in source or f'"{template.lower()}"' in source
        given, needed = ({name for _, name, *_ in Formatter().parse(text)} - {None} for text in (template, own))
        assert needed <= given
