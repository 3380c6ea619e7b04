"""`python -m tests.browser.pictures` takes the manual's pictures from the simulated demo, and writes them to docs/."""

import io
import tempfile
from pathlib import Path

from PIL import Image, ImageDraw

from tests.browser.driver import Server, Visitor, chromium
from tests.browser.test_dragging import middle_of

DOCS = Path(__file__).parents[2] / "docs"
PAGES = ["portfolio", "smooths", "bins", "territories", "tariff", "impact"]
COLOURS = 256
FRAME_MS = 260
PAUSE_MS = 1_400


def save_small(screenshot, path):
    """With a palette, which takes a fraction of the bytes."""
    picture = Image.open(io.BytesIO(screenshot)).convert("RGB")
    picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(path, optimize=True)


class Recording:
    """A frame after each move of the mouse. A screenshot has no pointer, so one is drawn."""

    def __init__(self, visitor):
        self.visitor = visitor
        self.frames = []
        self.durations = []

    def point_at(self, x, y, duration=FRAME_MS):
        page = self.visitor.page
        page.mouse.move(x, y)
        self.visitor.settle()
        frame = Image.open(io.BytesIO(page.screenshot(animations="disabled"))).convert("RGB")
        arrow = [(x, y), (x, y + 19), (x + 5, y + 14), (x + 13, y + 14)]
        ImageDraw.Draw(frame).polygon(arrow, fill="black", outline="white")
        self.frames.append(frame)
        self.durations.append(duration)

    def drag(self, start, across, down, moves):
        mouse = self.visitor.page.mouse
        x, y = start
        self.point_at(x, y, PAUSE_MS // 2)
        mouse.down()
        for move in range(1, moves + 1):
            self.point_at(x + across * move / moves, y + down * move / moves)
        mouse.up()
        self.point_at(x + across, y + down, PAUSE_MS)

    def save(self, path):
        first, *others = self.frames
        first.save(path, save_all=True, append_images=others, duration=self.durations, loop=0, quality=80, kmax=0)


def record_a_drag(visitor, path):
    """The last cut of driver age goes right, and then the rate of the first bin goes down."""
    panel = visitor.go("bins").main.locator('[data-term="driver_age"]')
    recording = Recording(visitor)
    recording.drag(middle_of(panel.locator(".cut").last, ".knob"), across=55, down=0, moves=6)
    recording.drag(middle_of(panel.locator(".rate").first, ".line"), across=0, down=24, moves=6)
    recording.save(path)


def main():
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        visitor = Visitor(browser, server).open("overview")
        for name in PAGES:
            visitor.go(name)
            visitor.page.mouse.move(0, 0)
            path = DOCS / f"{name}.png"
            save_small(visitor.settle().page.screenshot(animations="disabled"), path)
            print(f"{path.name}: {path.stat().st_size // 1000} kB")
        path = DOCS / "drag.webp"
        record_a_drag(visitor, path)
        print(f"{path.name}: {path.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
