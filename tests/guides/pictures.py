"""A guide's pictures: the PNG files that its steps wrote, and photographs of the web pages."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from PIL import Image, ImageOps
from playwright.sync_api import sync_playwright

WIDTH = 900
HEIGHT = 700
PATIENCE = 180_000  # milliseconds
COLOURS = 128  # enough for plots and text, in a third of the bytes


@dataclass
class Picture:
    source: Path
    anchor: str
    height: str | None
    target: Path


def photograph(picture):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        viewport = {"width": WIDTH, "height": int(picture.height or HEIGHT)}
        page = browser.new_page(viewport=viewport, offline=True)
        page.set_default_timeout(PATIENCE)
        page.goto(f"{picture.source.as_uri()}#{picture.anchor}", wait_until="networkidle")
        page.screenshot(path=picture.target)
    # Without a frame, the page in the picture would read as part of the guide.
    ImageOps.expand(Image.open(picture.target), border=2, fill="silver").save(picture.target)


def take_pictures(pictures):
    for picture in pictures:
        picture.target.parent.mkdir(exist_ok=True)
        if picture.source.suffix == ".html":
            photograph(picture)
        else:
            shutil.copy(picture.source, picture.target)
        image = Image.open(picture.target).convert("RGB")
        image.quantize(COLOURS, Image.Quantize.FASTOCTREE).save(picture.target, optimize=True)
