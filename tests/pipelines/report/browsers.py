"""Chromium and Debian's Firefox behind one small interface. Neither is let onto the network."""

import base64
import json
import re
import shutil
import subprocess
from contextlib import contextmanager
from itertools import count

import pytest
from playwright.sync_api import sync_playwright
from websockets.sync.client import connect

_PATIENCE_S = 300
# WebDriver's codes.
_KEYS = {"Tab": "\ue004", "Enter": "\ue007", "Escape": "\ue00c", "ArrowDown": "\ue015"}
_PREFERENCES = {
    "network.dns.disabled": True,
    "network.trr.mode": 5,
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "focusmanager.testmode": True,  # A headless window otherwise never has the focus.
    "fission.autostart": False,
    "dom.ipc.processPrelaunch.enabled": False,
}


class Tab:
    def click(self, selector):
        """With the mouse, on the middle of an element, whatever lies on top there."""
        self.js(f"document.querySelector({json.dumps(selector)}).scrollIntoView({{block: 'center'}})")
        # The layout can still shift in the first frames after loading.
        self.js("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        box = self.js(f"document.querySelector({json.dumps(selector)}).getBoundingClientRect().toJSON()")
        self.click_at(round(box["x"] + box["width"] / 2), round(box["y"] + box["height"] / 2))

    def each(self, selector, expression="each.innerText"):
        return self.js(f"[...document.querySelectorAll({json.dumps(selector)})].map(each => {expression})")


class Chromium(Tab):
    def __init__(self, page):
        self.open, self.back, self.js = page.goto, page.go_back, page.evaluate
        self.press, self.click_at, self._page = page.keyboard.press, page.mouse.click, page

    def resize(self, width, height):
        self._page.set_viewport_size({"width": width, "height": height})

    def pdf(self):
        return self._page.pdf(prefer_css_page_size=True)


class Firefox(Tab):
    """Over WebDriver BiDi, since Playwright drives only a Firefox of its own."""

    def __init__(self, socket):
        self._socket, self._numbers = socket, count(1)
        self._send("session.new", capabilities={})
        self._context = self._send("browsingContext.create", type="tab")["context"]
        self._do("browsingContext.activate")

    def _send(self, method, **params):
        self._socket.send(
            json.dumps({"id": (number := next(self._numbers)), "method": method, "params": params})
        )
        while (answer := json.loads(self._socket.recv(_PATIENCE_S))).get("id") != number:
            pass
        assert answer["type"] == "success", answer
        return answer["result"]

    def _do(self, method, **params):
        return self._send(method, context=self._context, **params)

    def open(self, address):
        self._do("browsingContext.navigate", url=address, wait="complete")

    def back(self):
        self._do("browsingContext.traverseHistory", delta=-1)
        self.js("new Promise(done => document.readyState == 'complete' ? done() : onload = () => done())")

    def js(self, expression):
        wrapped, target = (
            f"Promise.resolve({expression}).then(value => JSON.stringify(value ?? null))",
            {"context": self._context},
        )
        answer = self._send("script.evaluate", expression=wrapped, target=target, awaitPromise=True)
        assert answer["type"] == "success", answer
        return json.loads(answer["result"]["value"])

    def press(self, key):
        actions = [{"type": kind, "value": _KEYS[key]} for kind in ("keyDown", "keyUp")]
        self._do("input.performActions", actions=[{"type": "key", "id": "keys", "actions": actions}])

    def click_at(self, x, y):
        actions = [{"type": "pointerMove", "x": x, "y": y}]
        actions += [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        self._do("input.performActions", actions=[{"type": "pointer", "id": "mouse", "actions": actions}])

    def resize(self, width, height):
        self._do("browsingContext.setViewport", viewport={"width": width, "height": height})

    def pdf(self):
        return base64.b64decode(self._do("browsingContext.print", page={"width": 21, "height": 29.7})["data"])

    def quit(self):
        self._send("browser.close")


def installed(*names):
    return next(filter(None, map(shutil.which, names)), None) or pytest.skip(f"{names[0]} is not installed.")


@contextmanager
def chromium():
    """Playwright's browser."""
    path = installed("chromium", "chromium-browser")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        launched = playwright.chromium.launch(executable_path=path, args=quiet, timeout=_PATIENCE_S * 1000)
        yield launched
        launched.close()


@contextmanager
def firefox(profile):
    (profile / "user.js").write_text(
        "".join(f'user_pref("{name}", {json.dumps(value)});\n' for name, value in _PREFERENCES.items())
    )
    command = [
        installed("firefox-esr", "firefox"),
        "--headless",
        "--no-remote",
        "--profile",
        profile,
        "--remote-debugging-port",
        "0",
    ]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = next(
                found[0] for line in process.stderr if (found := re.search(r"ws://127\.0\.0\.1:\d+", line))
            )
            with connect(
                f"{address}/session", max_size=None, proxy=None, open_timeout=_PATIENCE_S, ping_interval=None
            ) as socket:
                yield (tab := Firefox(socket))
                tab.quit()
            process.wait(_PATIENCE_S)
        finally:
            process.kill()


def pages_of(pdf):
    """The text of each page, laid out as it is printed."""
    done = subprocess.run(
        [installed("pdftotext"), "-layout", "-", "-"], input=pdf, capture_output=True, check=True
    )
    return done.stdout.decode().split("\f")[:-1]
