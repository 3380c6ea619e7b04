"""A server of its own and headless Chromium, for the browser tests and the benchmarks."""

import copy
import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from pricing_core.projects import Workspace

PAGES = [
    "overview", "portfolio", "smooths", "bins", "territories", "tariff", "compare", "risk", "challengers", "explain",
    "impact", "quote", "usage",
]  # fmt: skip
PATIENCE = 180_000
PUBLIC_NAME = "tariffs.localhost"
"""A name for a proxy. It leads to loopback, but the server does not take it for one of its own."""
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
    "--no-first-run",
    "--no-proxy-server",
    f"--host-resolver-rules=MAP {PUBLIC_NAME} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]

expect.set_options(timeout=90_000)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def chromium_path():
    return os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def chromium(*flags):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=[*_QUIET, *flags])
        yield browser
        browser.close()


class Server:
    def __init__(
        self, folder, *arguments, environment=None, port=None, command=(sys.executable, "-m", "tariff_studio")
    ):
        self.folder, self.port = Path(folder), port or free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.command = [*command, "--host", "127.0.0.1", "--port", str(self.port), *map(str, arguments)]
        places = {
            "TARIFF_STUDIO_WORK": str(self.folder / "work"),
            "TARIFF_STUDIO_DOWNLOADS": str(self.folder / "downloads"),
            "TARIFF_STUDIO_SECRETS": "none",
        }
        self.environment = os.environ | places | (environment or {})

    def __enter__(self):
        with (self.folder / "server.log").open("ab") as log:
            self.process = subprocess.Popen(self.command, env=self.environment, cwd=self.folder, stdout=log, stderr=log)
        for _ in range(1_200):
            try:
                urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                    f"{self.url}/_stcore/health", timeout=1
                ).close()
                return self
            except OSError:
                assert self.process.poll() is None, self.log()
                time.sleep(0.05)
        raise TimeoutError(self.log())

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def log(self):
        return (self.folder / "server.log").read_text(errors="replace")


class Visitor:
    """One browser profile. The browser can reach loopback only, and a request to another server counts as a fault."""

    def __init__(self, browser, server, size=(1366, 768), scheme="light", also=()):
        self.server, self.faults = server, []
        viewport = {"width": size[0], "height": size[1]}
        is_self_signed = server.url.startswith(f"https://{PUBLIC_NAME}:")
        self.context = browser.new_context(viewport=viewport, color_scheme=scheme, ignore_https_errors=is_self_signed)
        self.allowed = (server.url, "data:", "blob:", "file:", *also)
        self.context.on("request", self._check)
        self.context.add_init_script(_WATCH_RUNS)
        self._new_page()

    def _new_page(self):
        self.page = self.context.new_page()
        self.page.set_default_timeout(90_000)
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.main = self.page.get_by_test_id("stMain")

    def second_tab(self):
        """The same visitor, in a new tab."""
        other = copy.copy(self)
        other._new_page()
        return other

    def _check(self, request):
        if not request.url.startswith(self.allowed):
            self.faults.append(f"Outside request: {request.url}")

    def bring(self, study):
        """Arrive as a visitor whose saved work is `study`, with nothing to undo."""
        name = secrets.token_hex(16)
        saved = self.server.folder / "work" / name / "work.json"
        Workspace(saved.parent).open(study)
        saved.write_text(json.dumps(json.loads(saved.read_bytes()) | {"past": []}))
        self.context.add_cookies([{"name": "tariff_studio_visitor", "value": name, "url": self.server.url}])
        return self

    def open(self, name):
        self.page.goto(f"{self.server.url}/{name}")
        self.main.get_by_role("heading", level=1).wait_for(timeout=PATIENCE)
        return self.settle()

    def go(self, name):
        self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=name.capitalize()).click()
        self.main.get_by_role("heading", name=name.capitalize(), level=1).wait_for(timeout=PATIENCE)
        return self.settle()

    def settle(self, allow_error=False):
        """Wait until the script and every job have been at rest for a moment, and check that nothing went wrong."""
        self.page.wait_for_function(_AT_REST, arg=time.time(), timeout=PATIENCE, polling=30)
        assert not self.page.get_by_test_id("stException").count(), self.server.log()[-3000:]
        errors = self.page.get_by_test_id("stAlertContentError").all_inner_texts()
        assert not any("unexpected" in error for error in errors), self.server.log()[-3000:]
        assert allow_error or not errors, errors
        assert not self.faults, self.faults
        return self

    def tabs(self):
        return self.main.get_by_role("tab").all_inner_texts()

    def tab(self, name):
        self.main.get_by_role("tab", name=name, exact=True).click()
        return self.settle()

    def click(self, name, allow_error=False):
        self.page.get_by_role("button", name=name).first.click()
        return self.settle(allow_error)

    def select(self, label, option):
        box = self.page.get_by_role("combobox", name=label).first
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option).first.click()
        self.page.keyboard.press("Escape")
        return self.settle()

    def fill(self, label, value, allow_error=False):
        field = self.page.locator(f'input[aria-label="{label}"]').first
        field.fill(str(value))
        field.press("Enter")
        return self.settle(allow_error)

    def toggle(self, label):
        self.page.get_by_text(label, exact=True).first.click()
        return self.settle()

    def press(self, slider, *keys):
        self.main.get_by_role("slider", name=slider).first.focus()
        for key in keys:
            self.page.keyboard.press(key)
        return self.settle()

    @contextmanager
    def dragging(self, slider, to, pause=0):
        """Take the thumb with the mouse to a share of the track, and hold it there. `pause` is in ms between moves."""
        thumb = self.main.get_by_role("slider", name=slider).first
        box, start = thumb.bounding_box(), thumb.evaluate("(one) => (one.value - one.min) / (one.max - one.min)")
        for step in range(13):
            share = start + (to - start) * step / 12
            self.page.mouse.move(box["x"] + 8 + share * (box["width"] - 16), box["y"] + box["height"] / 2)
            if not step:
                self.page.mouse.down()
            self.page.wait_for_timeout(pause)
        yield
        self.page.mouse.up()

    def upload(self, label, *paths, allow_error=False):
        uploader = self.page.get_by_test_id("stFileUploader").filter(has_text=label).first
        with self.page.expect_response(
            lambda response: "upload_file" in response.url and response.request.method == "PUT"
        ):
            uploader.locator("input").set_input_files(paths)
        return self.settle(allow_error)

    def download(self, name):
        with self.page.expect_download(timeout=PATIENCE) as download:
            self.page.get_by_role("button", name=name).first.click()
        return Path(download.value.path()).read_bytes()

    def figure(self, label):
        metric = self.page.get_by_test_id("stMetric").filter(has=self.page.get_by_text(label, exact=True))
        return metric.get_by_test_id("stMetricValue").inner_text()

    def text(self):
        return self.main.inner_text()


# Streamlit's page says "notRunning" until the server answers a request for a run, however long that takes. So the
# socket is watched from the request to the end of the run. A protobuf field starts with 8 × its number + its type.
_WATCH_RUNS = f"""{{
    const RERUN = {8 * BackMsg.RERUN_SCRIPT_FIELD_NUMBER + 2};
    const HEADERS = [{8 * ForwardMsg.HASH_FIELD_NUMBER + 2}, {8 * ForwardMsg.METADATA_FIELD_NUMBER + 2}];
    const FINISHED = {8 * ForwardMsg.SCRIPT_FINISHED_FIELD_NUMBER};
    const INTERRUPTED = {ForwardMsg.FINISHED_EARLY_FOR_RERUN};
    const receive = (event) => {{
        const bytes = new Uint8Array(event.data);
        let position = 0;
        while (HEADERS.includes(bytes[position])) position += 2 + bytes[position + 1];
        if (bytes[position] === FINISHED && bytes[position + 1] !== INTERRUPTED) window.awaitsRun = false;
    }};
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (bytes) {{
        this.addEventListener("message", receive);
        if (bytes[0] === RERUN) window.awaitsRun = true;
        send.call(this, bytes);
    }};
}}"""

# On a busy machine the page itself can stall, so rest is counted in polls as well as in time.
_AT_REST = """(call) => {
    const running = window.awaitsRun
        || document.querySelector('[data-testid="stApp"]')?.dataset.testScriptState !== "notRunning"
        || document.querySelector('[data-testid="stProgress"], [data-testid="stSkeleton"], [class*="st-key-cancel"]');
    if (running || window.rest?.call !== call) window.rest = { call, since: performance.now(), polls: 0 };
    return ++window.rest.polls > 10 && performance.now() - window.rest.since > 400;
}"""
