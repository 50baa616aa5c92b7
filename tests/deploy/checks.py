"""The checks of deploy/. Usage: checks.py STATIC_BINARY [CHECK...]"""

import base64
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
import tomllib
import traceback
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import helm_python
import kubernetes_validate
import yaml

from containers import (
    BINARY,
    CHECKOUT,
    DEPLOY,
    SETTINGS,
    USER,
    Object,
    bridge_of,
    from_compose,
    from_kubernetes,
    from_systemd,
    of_kind,
    pod_of,
)

CHART = DEPLOY / "helm/oslc-bridge"
TOOLS = Path(sys.executable).parent
KUBERNETES = ("1.30", "1.37")
# The Secrets that the manual and the value sets have their reader create.
SECRETS = {
    "oslc-bridge": ["sign-in-secret", "jenkins-token"],
    "db": ["password", "ca.crt"],
    "tools.example": ["redmine"],
}


def run(*command: str | Path, cwd: Path = CHECKOUT) -> str:
    done = subprocess.run(
        command, cwd=cwd, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=120, check=False
    )
    assert done.returncode == 0, f"{command[0]} failed:\n{done.stdout}"
    return done.stdout


@cache
def value_sets() -> dict[str, Object]:
    sets = {file.stem: yaml.safe_load(file.read_text()) for file in sorted(Path(__file__).parent.glob("values/*"))}
    [example] = re.findall(r"```yaml\n(.*?)```", (CHECKOUT / "docs/deploying.md").read_text(), re.DOTALL)
    stopped = sets["sqlite"] | {"replicas": 0, "persistence": {"existingClaim": "kept"}}
    return sets | {"manual": yaml.safe_load(example), "stopped": stopped}


def render(values: Object) -> list[Object]:
    with helm_python.Chart.load(CHART) as chart:
        chart.validate_schema(values)
        texts = [text for path, text in chart.render(values, name="test").items() if path.endswith(".yaml")]
    return [each for text in texts for each in yaml.safe_load_all(text) if each]


@cache
def manifests() -> dict[str, list[Object]]:
    sidecar = list(yaml.safe_load_all((DEPLOY / "kubernetes/jenkins-sidecar.yaml").read_text()))
    return {"sidecar": sidecar} | {name: render(values) for name, values in value_sets().items()}


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def await_text(url: str, text: str, process: subprocess.Popen[str], headers: dict[str, str] | None = None) -> None:
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline, answer = time.monotonic() + 15, ""
    while time.monotonic() < deadline and process.poll() is None:
        try:
            with opener.open(urllib.request.Request(url, headers=headers or {}), timeout=10) as response:
                answer = response.read().decode()
            if text in answer:
                return
        except urllib.error.HTTPError as error:
            answer = f"{error.code} {error.read().decode()}"
        except OSError as error:
            answer = str(error)
        time.sleep(0.1)
    raise AssertionError(f"{url} does not give {text!r}, but: {answer}")


@contextmanager
def running(process: subprocess.Popen[str]) -> Iterator[subprocess.Popen[str]]:
    try:
        yield process
    except BaseException:
        process.kill()
        print(*process.communicate(), sep="")
        raise
    finally:
        process.kill()
        process.wait()


class Jenkins(BaseHTTPRequestHandler):
    """Has one job, and one account."""

    def do_GET(self) -> None:
        job = {"name": "nightly-firmware", "buildable": True}
        body = json.dumps({"name": "ada", "authenticated": True, "jobs": [job]}).encode()
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_: object) -> None:
        pass


@contextmanager
def jenkins(port: int) -> Iterator[None]:
    with ThreadingHTTPServer(("127.0.0.1", port), Jenkins) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()


def dockerfile(_: Path) -> None:
    run(TOOLS / "hadolint", "--failure-threshold", "style", DEPLOY / "Dockerfile")
    text, cargo = (DEPLOY / "Dockerfile").read_text(), tomllib.loads((CHECKOUT / "Cargo.toml").read_text())
    assert f"FROM rust:{cargo['workspace']['package']['rust-version']}-" in text, "Cargo.toml names another Rust"
    assert f"\nUSER {USER}:{USER}\n" in text and f'\nENTRYPOINT ["{BINARY}"]\n' in text

    context = [CHECKOUT / line[1:] for line in (CHECKOUT / ".dockerignore").read_text().splitlines() if line[:1] == "!"]
    needed = [CHECKOUT / "Cargo.lock", *CHECKOUT.glob("build.rs")]
    for kind, folder in {"bench": "benches", "test": "tests", "example": "examples"}.items():
        needed += [CHECKOUT / target.get("path", folder) for target in cargo.get(kind, [])]
    for source in [*CHECKOUT.glob("src/**/*.rs"), *CHECKOUT.glob("adapters/*/src/**/*.rs")]:
        code = source.read_text().partition("#[cfg(test)]\nmod tests {")[0]
        included = re.findall(r'include_(?:str|bytes)!\((?:concat!\()?"([^"]+)"', code)
        needed += [source, *((source.parent / path).resolve() for path in included)]
    for path in needed:
        assert any(map(path.is_relative_to, context)), f".dockerignore hides {path} from the build"


def compose(_: Path) -> None:
    run(TOOLS / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", DEPLOY / "compose.yaml")
    for service in yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service["ports"]), "plain HTTP is for loopback only"


def systemd(binary: Path) -> None:
    unit = binary.with_name("oslc-bridge.service")
    unit.write_text((DEPLOY / "systemd" / unit.name).read_text().replace(BINARY, str(binary)))
    # An unknown key or a bad value is only a warning.
    findings = [line for line in run("systemd-analyze", "verify", unit).splitlines() if unit.name in line]
    assert not findings, findings
    run("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)


def chart(binary: Path) -> None:
    for name, values in value_sets().items():
        report = helm_python.lint(CHART, values, strict=True, kube_version=f"v{KUBERNETES[0]}.0")
        assert not report["errors"], (name, report)
    version = run(binary, "--version").split()[1]
    for name in ("sqlite", "sidecar"):
        assert bridge_of(manifests()[name])["image"] == f"oslc-bridge:{version}", f"{name} names another version"

    always = {"ConfigMap", "Deployment", "Service"}
    for name, kinds, strategy in [
        ("sqlite", {"PersistentVolumeClaim"}, "Recreate"),
        ("stopped", set(), "Recreate"),
        ("manual", {"Ingress", "PodDisruptionBudget"}, "RollingUpdate"),
    ]:
        assert {each["kind"] for each in manifests()[name]} == always | kinds, name
        assert of_kind(manifests()[name], "Deployment")[0]["spec"]["strategy"]["type"] == strategy, name
    [rule] = of_kind(manifests()["everything"], "Ingress")[0]["spec"]["rules"]
    assert (rule["host"], rule["http"]["paths"][0]["path"]) == ("oslc.example.org", "/bridge")

    least = value_sets()["sqlite"]
    for key, replaces_pods in {"allowed_origins": False, "public_url": True}.items():
        pod = pod_of(render(least | {"settings": least["settings"] | {key: "https://other.example.org"}}))
        assert (pod != pod_of(manifests()["sqlite"])) == replaces_pods, key

    refusals: list[tuple[Object, str]] = [
        ({"replicas": 2}, "SQLite serves one replica"),
        ({"replicaCount": 2}, "replicaCount"),
        ({"image": {}}, "set image.repository"),
        ({"settings": {}}, "set settings.public_url"),
        ({"settings": least["settings"] | {"store": "other.db"}}, "remove settings.store"),
        ({"mappings": {"bridge.yaml": ""}}, "cannot be named"),
        ({"postgres": {"url": "/data/other.db"}, "replicas": 2}, "must start with"),
        ({"postgres": {"url": "postgres://bridge:word@db/bridge"}}, "give its password"),
        ({"postgres": {"url": "postgres://bridge@db/bridge?password=word"}}, "give its password"),
        ({"postgres": {"passwordFile": "/secrets/db/password"}}, "needs postgres.url"),
    ]
    for change, advice in refusals:
        try:
            render(least | change)
        except helm_python.HelmError as error:
            assert advice in str(error), error
        else:
            raise AssertionError(f"the chart takes {change}")


def schemas(_: Path) -> None:
    for name, objects in manifests().items():
        for each in objects:
            for version in KUBERNETES:
                try:
                    kubernetes_validate.validate(each, version, strict=True)
                except kubernetes_validate.ValidationError as error:
                    raise AssertionError(f"{name}, {each['kind']}, {error.json_path}: {error.message}") from None


def pods(_: Path) -> None:
    """What a schema cannot see: that the parts fit each other, and that nothing has privileges."""
    for name, objects in manifests().items():
        pod, bridge, settings = pod_of(objects), bridge_of(objects), from_kubernetes(objects, SECRETS).settings
        ports = {port["name"]: port["containerPort"] for each in pod["spec"]["containers"] for port in each["ports"]}
        assert len(set(ports.values())) == len(ports), f"{name}: two listeners share a port"
        assert settings["listen"] == f"0.0.0.0:{ports['oslc']}", name
        assert settings["monitor_listen"] == f"0.0.0.0:{ports['monitor']}", name
        assert bridge["livenessProbe"]["httpGet"] == {"path": "/healthz", "port": "monitor"}, name
        assert pod["spec"]["terminationGracePeriodSeconds"] > int(settings.get("drain", "10s")[:-1]), name
        for service in of_kind(objects, "Service"):
            assert service["spec"]["selector"].items() <= pod["metadata"]["labels"].items(), name
            assert {port["targetPort"] for port in service["spec"]["ports"]} <= set(ports) - {"monitor"}, name
        assert not any("subPath" in mount for mount in bridge["volumeMounts"]), f"{name}: a subPath never changes"
        assert bridge["securityContext"]["readOnlyRootFilesystem"], name
        for container in pod["spec"]["containers"]:
            context = pod["spec"]["securityContext"] | container["securityContext"]
            assert context["runAsNonRoot"] and context["allowPrivilegeEscalation"] is False, name
            assert context["capabilities"] == {"drop": ["ALL"]}, name
            assert context["seccompProfile"] == {"type": "RuntimeDefault"}, name


def sidecar(_: Path) -> None:
    """Each of these would let a broken bridge keep Jenkins from starting, or from being reached."""
    objects = manifests()["sidecar"]
    pod, bridge = pod_of(objects)["spec"], bridge_of(objects)
    assert "initContainers" not in pod and pod["containers"][0] is bridge
    assert not {"readinessProbe", "startupProbe", "lifecycle"} & set(bridge)
    assert all((volume.get("configMap") or volume["secret"]).get("optional") for volume in pod["volumes"])
    assert all(service["spec"].get("publishNotReadyAddresses") for service in of_kind(objects, "Service"))
    assert of_kind(objects, "StatefulSet")[0]["spec"].get("podManagementPolicy") == "Parallel"


def settings(binary: Path) -> None:
    containers = {name: from_kubernetes(objects, SECRETS) for name, objects in manifests().items()}
    for name, container in (containers | {"compose": from_compose(), "systemd": from_systemd()}).items():
        assert "open" not in container.settings, f"{name} lets everybody in"
        store = container.settings["store"]
        assert store.startswith("postgres") or os.path.dirname(store) in container.writable, f"{name}: {store}"
        # Unknown arguments are refused before --help is heeded.
        for arguments in (["check", "--offline", "--config", SETTINGS], [*container.arguments, "--help"]):
            with running(container.start(binary, arguments)) as process:
                printed = "".join(process.communicate(timeout=60))
            # Compose's own network has no TLS.
            expected = printed.count("cross the network in the clear") if name == "compose" else 0
            assert process.returncode == 0 and printed.count("warning:") == expected, f"{name}:\n{printed}"


def archive(binary: Path) -> None:
    out = binary.with_name("dist")
    run(DEPLOY / "release", "--binary", binary, "--out", out)
    name = f"{run(binary, '--version').split()[1]}-{os.uname().machine}-linux"
    run("sha256sum", "--check", f"oslc-bridge-{name}.tar.gz.sha256", cwd=out)
    run("tar", "-xf", f"oslc-bridge-{name}.tar.gz", cwd=out)
    folder = out / f"oslc-bridge-{name}"
    for path in ["LICENSE", "README.md", "docs/deploying.md", "schemas/settings.schema.json"]:
        assert (folder / path).is_file(), f"the archive lacks {path}"
    assert (folder / "deploy/systemd/oslc-bridge.service").is_file()
    assert sum("serve" in file.read_text() for file in (folder / "completions").iterdir()) == 5
    run("bash", "-n", folder / "completions/oslc-bridge.bash")

    address = f"127.0.0.1:{free_port()}"
    command = ["./oslc-bridge", "demo", "--listen", address]
    demo = subprocess.Popen(command, cwd=folder, env={}, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    with running(demo):
        await_text(f"http://{address}/oslc/ci/plans", "smoke-test", demo)
        await_text(f"http://{address}/oslc/issues/change-requests/10001", "ChangeRequest", demo)


def empty_root(binary: Path) -> None:
    """The sidecar's container, moved to loopback, while its Jenkins comes and goes."""
    container = from_kubernetes(manifests()["sidecar"], SECRETS)
    listen, monitor, tool = f"127.0.0.1:{free_port()}", f"127.0.0.1:{free_port()}", free_port()
    moved: Object = container.settings | {"listen": listen, "monitor_listen": monitor}
    moved["backends"]["ci"]["url"] = f"http://jenkins.test:{tool}"
    container.files |= {SETTINGS: yaml.safe_dump(moved), "/etc/hosts": "127.0.0.1 jenkins.test\n"}
    container.environment["RUST_LOG"] = "oslc_bridge=debug"
    caller = {"Authorization": "Basic " + base64.b64encode(b"ada:token").decode()}

    with running(container.start(binary, container.arguments)) as bridge:
        await_text(f"http://{monitor}/readyz", "", bridge)
        await_text(f"http://{listen}/rootservices", moved["public_url"], bridge)
        assert Path(f"/proc/{bridge.pid}/fd").stat().st_uid == USER
        with jenkins(tool):
            await_text(f"http://{listen}/oslc/ci/plans", "nightly-firmware", bridge, caller)
        for path, text in {"readyz": "", "healthz": "", "metrics": "oslc_bridge_"}.items():
            await_text(f"http://{monitor}/{path}", text, bridge)
        bridge.terminate()
        log = bridge.communicate(timeout=15)[1]
    assert bridge.returncode == 0, log
    assert [json.loads(line) for line in log.splitlines()], "it logs nothing"


CHECKS: dict[str, Callable[[Path], None]] = {
    check.__name__: check
    for check in (dockerfile, compose, systemd, chart, schemas, pods, sidecar, settings, archive, empty_root)
}


def main(given: str, *names: str) -> int:
    if not set(names) <= set(CHECKS):
        sys.exit(f"the checks are: {' '.join(CHECKS)}")
    os.umask(0o022)
    failures = 0
    with tempfile.TemporaryDirectory() as work:
        # The symbols of a debug build would take longer to compress than all else takes.
        binary = Path(shutil.copy(given, Path(work) / "oslc-bridge"))
        run("strip", binary)
        binary.chmod(0o755)
        for name in names or CHECKS:
            began, verdict = time.monotonic(), "ok"
            try:
                CHECKS[name](binary)
            except Exception:  # noqa: BLE001 - the other checks still have something to say
                traceback.print_exc(file=sys.stdout)
                failures, verdict = failures + 1, "FAILED"
            print(f"  deploy, {name}: {verdict} ({time.monotonic() - began:.1f} s)", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
