"""Uses the Leakmap that this Python has installed: its pages, its assets and, with --locate, its demo."""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import leakmap
from engine.resources import bundled

LEAKMAP = Path(sys.executable).with_name("leakmap")


def fetch(url):
    return build_opener(ProxyHandler({})).open(url, timeout=120).read()


def check_dashboard(workspace):
    command = [LEAKMAP, "serve", "--port", "0", "--basemap", "off", "--workspace", workspace]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = re.search(r"http://\S+", server.stdout.readline())[0]
            assets = re.findall(r'"(/assets/[^"]+)"', fetch(url).decode())
            assert {Path(asset.split("?")[0]).suffix for asset in assets} >= {".css", ".js"}, assets
            assert all(fetch(url + asset) for asset in assets)
            assert fetch(f"{url}/crew")
            assert b"<table" in fetch(f"{url}/help/analysts")
            assert fetch(f"{url}/help/images/crew.png")
        finally:
            server.terminate()
    from engine.workspace import Workspace

    assert "old-town" in Workspace(workspace).zones.names()


def check_demo():
    zone = bundled("data") / "demo" / "old-town"
    command = [LEAKMAP, "locate", zone / "model.inp", *sorted((zone / "readings").iterdir()), "--json"]
    assert json.loads(subprocess.check_output(command))["hotspots"]


if __name__ == "__main__":
    assert bundled("data").is_relative_to(Path(sys.prefix).resolve()), bundled("data")
    assert Path(leakmap.__file__).with_name("py.typed").is_file()
    assert callable(leakmap.read_network)
    with tempfile.TemporaryDirectory() as folder:
        check_dashboard(Path(folder))
    if "--locate" in sys.argv:
        check_demo()
    print("The installed Leakmap works.")
