"""Install the product in a clean environment outside the checkout, run `fit` there, and serve every page.

`python -m tests.installing` builds and installs a wheel. With `git`, plain pip installs from the checkout's git URL.
Both fetch dependencies, which is why this is not among the tests.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from uv import find_uv_bin

from tests.books import small_book
from tests.browser.driver import PAGES, Server, Visitor, chromium

CHECKOUT = Path(__file__).resolve().parents[1]
STUDY = '[data]\nfile = "book.csv"\nexposure = "exposure"\nclaims = "claims"\namount = "amount"\n'


def install(folder, source):
    """Returns the path of the command."""

    def run(*command):
        subprocess.run(command, check=True, cwd=folder)

    scripts, uv = folder / "venv" / ("Scripts" if sys.platform == "win32" else "bin"), find_uv_bin()
    if source == "git":
        run(sys.executable, "-m", "venv", "venv")
        run(scripts / "python", "-m", "pip", "install", "-q", f"git+{CHECKOUT.as_uri()}")
    else:
        run(uv, "build", "-q", "--wheel", "--python", sys.executable, "--out-dir", folder, CHECKOUT)
        run(uv, "venv", "-q", "--python", sys.executable, "venv")
        pins = ("-c", CHECKOUT / "requirements.txt")
        run(uv, "pip", "install", "-q", "--python", scripts / "python", *pins, *folder.glob("*.whl"))
    return scripts / "tariff-studio"


def check(folder, command):
    small_book().to_csv(folder / "book.csv", index=False)
    (folder / "study.toml").write_text(STUDY)
    subprocess.run([command, "fit", "study.toml", "--out", "out"], check=True, cwd=folder)
    assert {"age", "fuel"} <= set(json.loads((folder / "out" / "summary.json").read_text())["frequency"]["terms"])
    with Server(folder, command=[command]) as server, chromium() as browser:
        visitor = Visitor(browser, server).open("")
        assert visitor.page.get_by_test_id("stSidebarLogo").evaluate("(logo) => logo.naturalWidth")
        drawn = {page: visitor.go(page).main.locator(".live svg, .live canvas").count() for page in PAGES}
        assert drawn["bins"] and drawn["territories"]


if __name__ == "__main__":
    source = "git" if sys.argv[1:] == ["git"] else "wheel"
    with tempfile.TemporaryDirectory() as name:
        check(Path(name), install(Path(name), source))
    print(f"Installed from {source}: `fit` ran, and all {len(PAGES)} pages were served.")
