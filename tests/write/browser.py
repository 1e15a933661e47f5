"""A map in a real browser, with every outside request blocked."""

import io
import shutil

import numpy as np
from PIL import Image

HOSTILE = [
    "</script><script>window.hacked=1</script>",
    "<img src=x onerror=window.hacked=1>",
    "`${6*7}`",
    "{{6*7}}{% x %}",
]
THE_MAP = "Object.values(window).find(value => value instanceof L.Map)"


def chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def launched(playwright):
    flags = ["--disable-background-networking", "--disable-component-update"]
    rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    return playwright.chromium.launch(executable_path=chromium(), args=[*flags, rules])


def click(page, x, y):
    """Click the pixel at these map coordinates; returns the popup's text and where the click really was."""
    # An earlier popup may cover the spot, or still be moving the map.
    page.evaluate(
        f"{THE_MAP}.closePopup().stop(), document.querySelectorAll('.leaflet-popup').forEach(box => box.remove())"
    )
    pixel = page.evaluate(f"{THE_MAP}.latLngToContainerPoint([{y}, {x}])")
    spot = page.evaluate(f"{THE_MAP}.containerPointToLatLng([{pixel['x']}, {pixel['y']}])")
    page.mouse.click(pixel["x"], pixel["y"])
    return page.locator(".leaflet-popup-content").last.inner_text(), (spot["lng"], spot["lat"])


def picture(page):
    """Of the map, as rows of RGB."""
    shot = Image.open(io.BytesIO(page.locator(".leaflet-container").screenshot()))
    return np.asarray(shot.convert("RGB"), dtype=int)


def color_at(page, shot, x, y):
    """The commonest one about these map coordinates, so that a thin line does not count."""
    pixel = page.evaluate(f"{THE_MAP}.latLngToContainerPoint([{y}, {x}])")
    row, column = int(pixel["y"]), int(pixel["x"])
    return np.median(shot[row - 4 : row + 5, column - 4 : column + 5], axis=(0, 1))


def middle_of(locator):
    size = locator.bounding_box()
    return size["x"] + size["width"] / 2, size["y"] + size["height"] / 2


def drag(page, marker, right, down):
    x, y = middle_of(marker)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + right, y + down, steps=3)
    page.mouse.up()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def tried(page, figure):
    return float(page.locator(f".geomm-trial-{figure}").get_attribute("data-value"))


def downloaded(page, folder):
    with page.expect_download() as waiting:
        press(page, "Download")
    waiting.value.save_as(path := folder / waiting.value.suggested_filename)
    return path
