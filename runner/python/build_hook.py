"""Puts the binaries of `make build` into the wheel, with the libraries that its platform tag does not promise."""

import platform
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# What a manylinux tag promises, of all that we link.
PROMISED = re.compile(r"(libc|libm|libdl|libpthread|librt|libgcc_s|libz)\.so|ld-linux")


def output(*command: object) -> str:
    return subprocess.run([str(word) for word in command], check=True, stdout=subprocess.PIPE, text=True).stdout


def bundle(program: Path, folder: Path) -> list[Path]:
    """Copies the program and its other libraries, which get names of their own and are looked for beside it."""
    found = re.findall(r"^\s*(\S+) => (/.*) \(0x", output("ldd", program), re.MULTILINE)
    libraries = {name: Path(path) for name, path in found if not PROMISED.match(name)}
    copies = [Path(shutil.copy(program, folder))]
    for name, path in libraries.items():
        copies.append(Path(shutil.copyfile(path, folder / f"flightmr-{name}")))
        output("patchelf", "--set-soname", copies[-1].name, copies[-1])
    for copy in copies:
        for name in libraries:
            output("patchelf", "--replace-needed", name, f"flightmr-{name}", copy)
        output("patchelf", "--force-rpath", "--set-rpath", "$ORIGIN", copy)
    return copies


def macos_tag(program: Path) -> str:
    """By the program and not by Python, which may be for the other processor. From 11 on, pip knows only x.0."""
    cpu, commands = output("lipo", "-archs", program).strip(), output("otool", "-l", program)
    [(major, minor)] = re.findall(r"minos (\d+)\.(\d+)", commands)
    return f"macosx_{int(major) + (minor != '0')}_0_{cpu}"


def linux_tag(files: list[Path]) -> str:
    versions = re.findall(r"GLIBC_2\.(\d+)", output("objdump", "--private-headers", *files))
    return f"manylinux_2_{max(map(int, versions))}_{platform.machine()}"


class Binaries(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        is_mac = platform.system() == "Darwin"
        if not is_mac and platform.libc_ver()[0] != "glibc":
            raise RuntimeError("the wheel builds on macOS and on Linux with glibc. On Windows, use WSL")
        make = ["make", "--silent", "--no-print-directory", "--directory", self.root]
        subprocess.run([*make, "build", "STATIC=1"], check=True)
        self.scratch = tempfile.TemporaryDirectory()
        built = Path(self.root, "bin")
        # On macOS, OpenSSL is linked in, and every other library is the system's.
        linked = [built / "flightmr"] if is_mac else bundle(built / "flightmr", Path(self.scratch.name))
        # The mappers and reducers need no library of ours. They lie beside flightmr, where it looks for them.
        files = [*linked, *(built / name for name in output(*make, "workers").split())]
        build_data["shared_scripts"] = {str(file): file.name for file in files}
        build_data["extra_metadata"] = {str(Path(self.root, "runner/python/NOTICE")): "NOTICE"}
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-{macos_tag(linked[0]) if is_mac else linux_tag(linked)}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
