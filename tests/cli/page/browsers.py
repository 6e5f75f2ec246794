"""Drives headless browsers through their own protocols, so that keys and touches are real ones."""
import atexit
import json
import os
import shutil
import signal
import socket
import subprocess
import time
from pathlib import Path


class Browser:
    def start(self, argv, profile, **options):
        homes = dict.fromkeys(["HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"], str(profile))
        # Meson sets MALLOC_PERTURB_, which only slows a browser down.
        environment = os.environ | homes | {"MALLOC_PERTURB_": "0"}
        self.process = subprocess.Popen(argv, env=environment, start_new_session=True,
                                        stderr=subprocess.DEVNULL, **options)
        # A test that is stopped at its time-out must not leave the browser running.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        atexit.register(self.close)

    def close(self):
        atexit.unregister(self.close)
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.communicate()


class Chromium(Browser):
    """The DevTools protocol, on descriptors 3 and 4: JSON messages that each end in a NUL."""

    def __init__(self, profile):
        names = [os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
        program = next(filter(None, map(shutil.which, names)), None)
        assert program, "no Chromium: install it, or name it in CHROMIUM"
        self.start(["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >&2', "sh", program, "--headless",
                    "--remote-debugging-pipe", "--disable-gpu", "--disable-quic", "--no-first-run",
                    "--disable-background-networking", "--disable-component-update",
                    "--disable-sync", "--disable-features=BackForwardCache",
                    "--disable-smooth-scrolling", "--host-resolver-rules=MAP * ~NOTFOUND",
                    f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)],
                   profile, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.unread, self.last_id, self.events, self.session = b"", 0, [], {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in "Page", "Runtime", "Network":
            self.call(f"{domain}.enable")
        self.call("Emulation.setFocusEmulationEnabled", enabled=True)

    def receive(self):
        while b"\0" not in self.unread:
            more = self.process.stdout.read1()
            assert more, "Chromium has ended"
            self.unread += more
        text, self.unread = self.unread.split(b"\0", 1)
        message = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def call(self, method, **params):
        self.last_id += 1
        request = {"id": self.last_id, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(request).encode() + b"\0")
        self.process.stdin.flush()
        while (reply := self.receive()).get("id") != self.last_id:
            pass
        assert "error" not in reply, reply
        return reply["result"]

    def seen(self, method):
        return [event["params"] for event in self.events if event["method"] == method]

    def load(self, method, **params):
        loads = len(self.seen("Page.loadEventFired"))
        self.call(method, **params)
        while len(self.seen("Page.loadEventFired")) == loads:
            self.receive()

    def open(self, url):
        self.load("Page.navigate", url=url)

    def back(self):
        history = self.call("Page.getNavigationHistory")
        entry = history["entries"][history["currentIndex"] - 1]
        self.load("Page.navigateToHistoryEntry", entryId=entry["id"])

    def evaluate(self, expression):
        reply = self.call("Runtime.evaluate", expression=expression, returnByValue=True,
                          awaitPromise=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def resize(self, width, height=1600):
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height,
                  deviceScaleFactor=1, mobile=False)

    def press(self, key):
        code = {"Backspace": 8, "Tab": 9, "Enter": 13, "ArrowLeft": 37, "ArrowRight": 39,
                "ArrowUp": 38, "ArrowDown": 40, "Escape": 27}[key]
        text = "\r" if key == "Enter" else ""
        self.call("Input.dispatchKeyEvent", type="keyDown", key=key, windowsVirtualKeyCode=code,
                  text=text)
        self.call("Input.dispatchKeyEvent", type="keyUp", key=key, windowsVirtualKeyCode=code)

    def drag(self, start, end, button="left"):
        moves = [("mouseMoved", end)] * (start != end)
        for kind, (x, y) in [("mousePressed", start), *moves, ("mouseReleased", end)]:
            self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button=button, clickCount=1)

    def swipe(self, start, end):
        for kind, points in ("touchStart", [start]), ("touchMove", [end]), ("touchEnd", []):
            self.call("Input.dispatchTouchEvent", type=kind,
                      touchPoints=[{"x": x, "y": y} for x, y in points])


class Firefox(Browser):
    """Marionette, on a port that Firefox chooses: JSON messages, each after its length and ":"."""

    program = shutil.which("firefox-esr")

    def __init__(self, profile):
        Path(profile).mkdir()
        # Without DNS, Firefox cannot reach the services that it calls at start-up.
        settings = {"marionette.port": 0, "network.dns.disabled": True}
        Path(profile, "user.js").write_text("".join(
            f"user_pref({json.dumps(name)}, {json.dumps(value)});\n"
            for name, value in settings.items()))
        self.start([self.program, "--headless", "--marionette", "--no-remote", "--profile",
                    str(profile)], profile, stdout=subprocess.DEVNULL)
        self.port_file = Path(profile, "MarionetteActivePort")

    def connect(self):
        while not (self.port_file.exists() and self.port_file.read_text()):
            assert self.process.poll() is None, "Firefox has ended"
            time.sleep(0.05)
        with socket.create_connection(("127.0.0.1", int(self.port_file.read_text()))) as link:
            self.stream = link.makefile("rwb")
        self.receive()
        self.call("WebDriver:NewSession")

    def receive(self):
        length = b""
        while (byte := self.stream.read(1)) != b":":
            assert byte, "Firefox has ended"
            length += byte
        return json.loads(self.stream.read(int(length)))

    def call(self, command, **params):
        request = json.dumps([0, 1, command, params]).encode()
        self.stream.write(b"%d:%s" % (len(request), request))
        self.stream.flush()
        _, _, error, result = self.receive()
        assert not error, error
        return result

    def open(self, url):
        self.call("WebDriver:Navigate", url=url)

    def evaluate(self, expression):
        return self.call("WebDriver:ExecuteScript", script=f"return {expression}", args=[])["value"]

    def drag(self, start, end):
        start, end = ({"type": "pointerMove", "x": round(x), "y": round(y)} for x, y in (start, end))
        steps = [start, {"type": "pointerDown", "button": 0}, end, {"type": "pointerUp", "button": 0}]
        self.call("WebDriver:PerformActions",
                  actions=[{"type": "pointer", "id": "mouse", "actions": steps}])
