"""Lays out the files that a container would see, and runs the binary among them."""

import os
import re
import secrets
import shutil
import stat
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

Object = dict[str, Any]

CHECKOUT = Path(__file__).resolve().parents[2]
DEPLOY = CHECKOUT / "deploy"
BINARY = "/usr/local/bin/oslc-bridge"
SETTINGS = "/etc/oslc-bridge/bridge.yaml"
CA_ROOTS = "/etc/ssl/certs/ca-certificates.crt"
USER = 65532


@dataclass
class Container:
    arguments: list[str]
    files: dict[str, str] = field(default_factory=dict)
    writable: list[str] = field(default_factory=list)
    environment: dict[str, str] = field(default_factory=dict)

    @property
    def settings(self) -> Object:
        return yaml.safe_load(self.files[SETTINGS])

    def add_secret(self, path: str) -> None:
        self.files[path] = Path(CA_ROOTS).read_text() if path.endswith(".crt") else secrets.token_hex(32) + "\n"

    def lay_out(self, binary: Path) -> Path:
        """Makes a root beside the binary, in which USER can write to the volumes and nowhere else."""
        root = Path(tempfile.mkdtemp(dir=binary.parent))
        root.chmod(0o755)
        image = {f"/etc/{file.name}": file.read_text() for file in (DEPLOY / "image/etc").iterdir()}
        for path, text in {**image, CA_ROOTS: Path(CA_ROOTS).read_text(), **self.files}.items():
            place(root, path).write_text(text)
        os.link(binary, place(root, BINARY))
        # Every container engine has these.
        os.mknod(place(root, "/dev/urandom"), stat.S_IFCHR | 0o644, os.makedev(1, 9))
        os.mknod(place(root, "/dev/random"), stat.S_IFCHR | 0o644, os.makedev(1, 8))
        for path in self.writable:
            place(root, path).mkdir()
            os.chown(place(root, path), USER, USER)
        return root

    def start(self, binary: Path, arguments: list[str]) -> subprocess.Popen[str]:
        chroot = shutil.which("chroot") or "/usr/sbin/chroot"
        command = [chroot, f"--userspec={USER}:{USER}", "--groups=", str(self.lay_out(binary)), BINARY, *arguments]
        return subprocess.Popen(
            command, env=self.environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )


def place(root: Path, path: str) -> Path:
    inside = root / path.lstrip("/")
    inside.parent.mkdir(parents=True, exist_ok=True)
    return inside


def of_kind(objects: list[Object], *kinds: str) -> list[Object]:
    return [each for each in objects if each["kind"] in kinds]


def pod_of(objects: list[Object]) -> Object:
    [workload] = of_kind(objects, "Deployment", "StatefulSet")
    return workload["spec"]["template"]


def bridge_of(objects: list[Object]) -> Object:
    [bridge] = [each for each in pod_of(objects)["spec"]["containers"] if each["name"] == "oslc-bridge"]
    return bridge


def from_kubernetes(objects: list[Object], secret_keys: dict[str, list[str]]) -> Container:
    bridge = bridge_of(objects)
    container = Container(bridge["args"], environment={each["name"]: each["value"] for each in bridge.get("env", [])})
    config_maps = {each["metadata"]["name"]: each["data"] for each in of_kind(objects, "ConfigMap")}
    [workload] = of_kind(objects, "Deployment", "StatefulSet")
    volumes = {each["name"]: each for each in pod_of(objects)["spec"]["volumes"]}
    volumes |= {each["metadata"]["name"]: {} for each in workload["spec"].get("volumeClaimTemplates", [])}
    for mount in bridge["volumeMounts"]:
        volume, folder = volumes[mount["name"]], mount["mountPath"]
        if "configMap" in volume:
            for key, text in config_maps[volume["configMap"]["name"]].items():
                container.files[f"{folder}/{key}"] = text
        elif "secret" in volume:
            for key in secret_keys[volume["secret"]["secretName"]]:
                container.add_secret(f"{folder}/{key}")
        elif not mount.get("readOnly"):
            container.writable.append(folder)
    return container


def from_compose() -> Container:
    compose = yaml.safe_load((DEPLOY / "compose.yaml").read_text())
    service = compose["services"]["bridge"]
    [command] = re.findall(r"^CMD (.*)", (DEPLOY / "Dockerfile").read_text(), re.MULTILINE)
    container = Container(yaml.safe_load(command))
    for volume in service["volumes"]:
        source, folder, *_ = volume.split(":")
        if source in compose["volumes"]:
            container.writable.append(folder)
        else:
            container.files |= {f"{folder}/{file.name}": file.read_text() for file in (DEPLOY / source).iterdir()}
    for name in set(service["secrets"]) & set(compose["secrets"]):
        container.add_secret(f"/run/secrets/{name}")
    return container


def from_systemd() -> Container:
    unit = dict(re.findall(r"^(\w+)=(.*)", (DEPLOY / "systemd/oslc-bridge.service").read_text(), re.MULTILINE))
    files = {SETTINGS: (DEPLOY / "systemd/bridge.yaml").read_text()}
    container = Container(unit["ExecStart"].split()[1:], files, [f"/var/lib/{unit['StateDirectory']}"])
    container.add_secret("/etc/oslc-bridge/sign-in-secret")
    container.add_secret("/etc/oslc-bridge/jenkins-token")
    return container
