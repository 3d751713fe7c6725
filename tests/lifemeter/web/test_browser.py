"""The pages in a real Chromium."""

import base64

import pytest
from playwright.sync_api import expect

from lifemeter.web import Server
from tests import engines
from tools.dev.browser import chromium, find_chromium

pytestmark = pytest.mark.skipif(not find_chromium(), reason="Chromium is not on the path")

DROP = """([name, content]) => {
    const files = new DataTransfer();
    files.items.add(new File([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer: files, bubbles: true, cancelable: true }));
}"""
DRAWN = "(name) => document.querySelector('.plot').data.find((trace) => trace.name === name)"


def drop(page, log):
    page.evaluate(DROP, [log.name, base64.b64encode(log.read_bytes()).decode()])


def test_from_the_fleet_to_the_costliest_flight_then_zoom_and_drop_a_log(ledger, tmp_path):
    expect.set_options(timeout=30_000)
    with Server(ledger.path, port=0) as server, chromium() as browser:
        page, errors, asked = browser.new_page(viewport={"width": 1100, "height": 900}), [], []
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", errors.append)
        page.on("request", lambda request: asked.append(request.url))

        page.goto(server.url)
        page.locator("#engines").get_by_role("link", name="A", exact=True).click()
        page.locator("#parts").get_by_role("link", name="D-1").click()
        page.get_by_role("link", name="Engine A").press("Enter")
        page.locator("#flights tbody a").first.press("Enter")
        showing, plot = page.locator("output"), page.locator(".plot")
        expect(page.locator("main")).to_contain_text("hot.csv")
        expect(showing).to_have_text("0:00:00 to 0:10:37")  # 490 s, slowed by 1.3

        plot.press("+")
        expect(showing).to_have_text("0:02:39 to 0:07:58")
        box = page.locator(".nsewdrag").nth(1).bounding_box()
        page.mouse.move(box["x"] + 0.25 * box["width"], box["y"] + 20)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 20, steps=2)
        page.mouse.up()
        expect(showing).to_contain_text("0:03:5")
        page.wait_for_url("**#from=23*")
        span = showing.inner_text()
        page.reload()
        expect(showing).to_have_text(span)
        assert page.evaluate(DRAWN, "rejected")["x"] == [250.0]

        page.get_by_role("link", name="Try a log").click()
        page.wait_for_load_state()
        ten_hours = engines.flight(seed=4, stretch=36_000 / 490)
        ten_hours["t_gas"][15_001] += 80.0
        drop(page, engines.write_log(tmp_path / "long.csv", ten_hours))
        expect(showing).to_have_text("0:00:00 to 10:00:00")
        gas = page.evaluate(DRAWN, "t_gas")["y"]
        assert len(gas) < 2000 and max(gas) == pytest.approx(ten_hours["t_gas"][15_001])

        drop(page, engines.write_log(tmp_path / "reference.csv", engines.flight()))
        expect(page.locator(".answer")).to_contain_text("1.00 reference cycles at disc")
        page.locator("#channels").get_by_role("link", name="Highest").click()
        expect(page.locator("#channels tbody tr").first).to_contain_text("t_gas")
        (tmp_path / "letter.txt").write_text("Dear all,")
        drop(page, tmp_path / "letter.txt")
        expect(page.get_by_role("alert")).to_contain_text("No life could be counted")

    assert errors == []
    assert [url for url in asked if not url.startswith(server.url)] == []
