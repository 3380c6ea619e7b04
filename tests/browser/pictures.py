"""`python -m tests.browser.pictures` takes the manual's pictures from the simulated demo, and writes them to docs/."""

import io
import tempfile
from pathlib import Path

from PIL import Image

from tests.browser.driver import Server, Visitor, chromium

DOCS = Path(__file__).parents[2] / "docs"
PAGES = ["portfolio", "smooths", "bins", "territories", "tariff", "impact"]
COLOURS = 256


def save_small(screenshot, path):
    """With a palette, which takes a fraction of the bytes."""
    picture = Image.open(io.BytesIO(screenshot)).convert("RGB")
    picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(path, optimize=True)


def main():
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        visitor = Visitor(browser, server).open("overview")
        for name in PAGES:
            visitor.go(name)
            visitor.page.mouse.move(0, 0)
            path = DOCS / f"{name}.png"
            save_small(visitor.settle().page.screenshot(animations="disabled"), path)
            print(f"{path.name}: {path.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
