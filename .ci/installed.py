"""Tries an installed copy that has no extras, in a folder that holds only examples/."""

import importlib.resources
import json
import re
import subprocess
import urllib.parse
import urllib.request


def run(*command: str, status: int = 0) -> str:
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
    output = done.stdout + done.stderr
    assert done.returncode == status and "Traceback" not in output, f"{command} exited {done.returncode}:\n{output}"
    return output


def get(url: str) -> str:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(urllib.request.Request(url, headers={"Accept": "text/html, */*;q=0.1"}), timeout=60) as response:
        return response.read().decode()


package = importlib.resources.files("stepgraph")
assert "site-packages" in str(package), package
assert package.joinpath("py.typed").is_file()
assert run("stepgraph", "--version") == run("shacl-check", "--version")

rig = ["examples/rig.stp", "examples/rig.xlsx"]
assert "varies" in run("stepgraph", "query", *rig, "--named", "requirement-status")
assert "violated" in run("stepgraph", "configure", *rig, "--select", "MONITOR", "-o", "variant.stp")
run("stepgraph", "template", "examples/rig.stp", "-o", "empty.xlsx")
run("stepgraph", "export", *rig, "-o", "full.stp")
assert "stepgraph[3d]" in run("stepgraph", "info", "examples/rig.stp", "--measure", status=2)

run("stepgraph", "convert", "examples/pump.stp", "-o", "pump.ttl")
run("shacl-check", "pump.ttl", "--engine", "pyshacl")
assert "WR3" in run("shacl-check", "examples/pump-faulty.stp", "--format", "html", status=1)
assert "Casing" in run("stepgraph", "query", "pump.ttl", "--named", "bom")
assert "Steel C45" in run("stepgraph", "info", "examples/flange.stp")
run("stepgraph", "info", "examples/flange.stp", "-o", "flange.xlsx")
assert "stepgraph schema fetch ap242" in run("shacl-check", "examples/flange.stp", "--require-full", status=3)
assert "stepgraph[sat]" in run("stepgraph", "configure", "pump.ttl", "--analyze", status=2)
assert "stepgraph[dask]" in run("stepgraph", "convert", "pump.ttl", "--scheduler", "tcp://127.0.0.1:9", status=2)

serve = ["stepgraph", "serve", "examples/pump.stp", "--port", "0"]
with subprocess.Popen(serve, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8") as server:
    try:
        root = next(found[0] for line in server.stdout if (found := re.search(r"http://[\w.]+:\d+/", line)))
        query = urllib.parse.urlencode({"query": "SELECT ?part { ?part arm:id 'P-111' }", "format": "json"})
        [row] = json.loads(get(f"{root}sparql?{query}"))["results"]["bindings"]
        assert "Casing" in get(row["part"]["value"])
    finally:
        server.terminate()

print("The installed copy converts, checks, queries and serves.")
