"""The manual's pictures of the browser, the reports and a trace: `python -m tools.dev.pictures.web`."""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser

import lifemeter
from lifemeter.demo import demo_fleet
from lifemeter.web import Server

from ..browser import chromium

ROOT = Path(__file__).parents[3]
PICTURES = ROOT / "docs/pictures"
CIRCUITS, MODEL = ROOT / "flight_logs/training_circuits.csv", "regional-turbofan"


def save(png: bytes, name: str) -> None:
    """With a palette, which makes it a third of the size."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(PICTURES / name, optimize=True)


def pages(browser: Browser, ledger: lifemeter.Ledger) -> None:
    with Server(ledger.path, port=0) as server:
        page = browser.new_page(viewport={"width": 1120, "height": 885})
        page.goto(server.url)
        save(page.screenshot(), "fleet.png")
        page.locator("#flights tbody a").first.click()
        page.goto(f"{page.url}#from=200&to=1000")
        page.wait_for_selector(".main-svg")
        save(page.locator(".chart").screenshot(), "flight-page.png")


def report(browser: Browser) -> None:
    page = browser.new_page(viewport={"width": 1000, "height": 1060})
    page.set_content(lifemeter.report(CIRCUITS, MODEL).html)
    save(page.screenshot(), "report.png")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        ledger = demo_fleet(folder)
        pages(browser, ledger)
        report(browser)
        for name, figure in (
            ("trend", ledger.plot_trend("4103")),
            ("trace", lifemeter.trace(CIRCUITS, MODEL).plot()),
        ):
            png = io.BytesIO()
            figure.savefig(png, dpi=100)
            save(png.getvalue(), f"{name}.png")


if __name__ == "__main__":
    main()
