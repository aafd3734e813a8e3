"""From a page, a row of phones or a PDF to a file in docs/images."""

import io
import subprocess

from PIL import Image

from tests.browser.actions import wait_for_charts
from tests.browser.server import CHECKOUT

IMAGES = CHECKOUT / "docs" / "images"
SETTLING = 1200  # ms for a map to stop moving
GAP, GREY = 16, "#e3e6ea"


def picture_of(page):
    page.mouse.move(0, 0)
    wait_for_charts(page)
    page.wait_for_timeout(SETTLING)
    page.locator(".toast").evaluate_all("all => all.forEach(one => one.style.display = 'none')")
    return Image.open(io.BytesIO(page.screenshot()))


def side_by_side(pictures):
    width, height = pictures[0].size
    row = Image.new("RGB", (GAP + len(pictures) * (width + GAP), height + 2 * GAP), GREY)
    for number, picture in enumerate(pictures):
        row.paste(picture, (GAP + number * (width + GAP), GAP))
    return row


def first_page_of(pdf):
    drawn = subprocess.run(["pdftoppm", "-png", "-r", "90", "-singlefile", pdf], stdout=subprocess.PIPE, check=True)
    return Image.open(io.BytesIO(drawn.stdout))


def save(picture, name):
    picture.convert("RGB").save(IMAGES / f"{name}.png", optimize=True)


def snap(page, name):
    save(picture_of(page), name)
