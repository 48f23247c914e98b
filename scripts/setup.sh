#!/usr/bin/env bash
# Install femconsol and its tools into .venv. Safe to run again; it never deletes an environment.
set -euo pipefail
cd "$(dirname "$0")/.."

fail() { printf 'setup: %s\n' "$*" >&2; exit 1; }

# Runs the candidate, since a pyenv shim can exist and fail.
suits() { "$1" -c 'import sys; sys.exit(sys.version_info < (3, 12))' >/dev/null 2>&1; }

# True if the packages were installed. Needs apt-get, and root or sudo.
apt_install() {
    local as_root=()
    command -v apt-get >/dev/null || return 1
    if [ "$(id -u)" != 0 ]; then
        command -v sudo >/dev/null && { [ -t 0 ] || sudo -n true 2>/dev/null; } || return 1
        as_root=(sudo)
    fi
    echo "setup: installing system packages: ${as_root[*]} apt-get install $*" >&2
    # One stale source fails the update, though the packages may still be had from the others.
    "${as_root[@]}" apt-get update -qq >&2 || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >&2
}

find_python() {
    local candidate pyenv_root
    pyenv_root=$(pyenv root 2>/dev/null || echo "${PYENV_ROOT:-${HOME:-}/.pyenv}")
    for candidate in python3.12 python3.13 python3 python3.14 "$pyenv_root"/versions/3.*/bin/python; do
        suits "$candidate" && echo "$candidate" && return
    done
    if command -v uv >/dev/null; then
        uv python find --system '>=3.12' 2>/dev/null && return
        uv python install 3.12 >&2 && uv python find --system 3.12 && return
    fi
    # Debian 13 and Ubuntu 24.04 have one of their own.
    ! command -v python3 >/dev/null && apt_install python3 && suits python3 && echo python3
}

choose_python() {
    if [ -e .venv ]; then
        suits .venv/bin/python || fail ".venv is broken or its Python is older than 3.12; delete .venv and try again"
        echo .venv/bin/python
    elif [ -n "${PYTHON:-}" ]; then
        suits "$PYTHON" || fail "PYTHON=$PYTHON does not run, or is older than 3.12"
        echo "$PYTHON"
    else
        find_python || fail "found no Python 3.12 or newer. Install one (uv python install 3.12, or
pyenv install 3.12), or name it: make setup PYTHON=/path/to/python3.12"
    fi
}

# The Debian packages that are lacking: forms are compiled on first use, and gmsh links graphics libraries.
missing_packages() {
    "$1" - <<'PYTHON'
import ctypes, importlib.util, os, shutil, sys, sysconfig

python = "python%d.%d" % sys.version_info[:2]
compiler = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "gcc").split()[0]
if not shutil.which(compiler):
    print("gcc")
if not os.path.exists("/usr/include/stdio.h") and shutil.which("apt-get"):
    print("libc6-dev")
if not os.path.exists(os.path.join(sysconfig.get_path("include"), "Python.h")):
    print(python + "-dev")
if not (importlib.util.find_spec("ensurepip") or sys.prefix != sys.base_prefix):
    print(python + "-venv")
for library, package in {
    "GLU.so.1": "libglu1-mesa", "GL.so.1": "libgl1", "Xcursor.so.1": "libxcursor1",
    "Xft.so.2": "libxft2", "Xinerama.so.1": "libxinerama1", "gomp.so.1": "libgomp1",
}.items():
    try:
        ctypes.CDLL("lib" + library)
    except OSError:
        print(package)
PYTHON
}

[ "$(uname -sm)" = "Linux x86_64" ] ||
    fail "the DOLFINx wheel is for Linux on x86-64; elsewhere use environment.yml (see docs/installation.md)"
python=$(choose_python)

mapfile -t missing < <(missing_packages "$python")
if [ ${#missing[@]} -gt 0 ]; then
    apt_install "${missing[@]}" || fail "some system packages are missing. On Debian or Ubuntu, run
    sudo apt-get install ${missing[*]}
and try again. docs/installation.md lists them for other systems."
fi

wanted=$(pwd -P; cat pyproject.toml constraints.txt)
if [ -x .venv/bin/femconsol ] && [ "$wanted" = "$(cat .venv/installed-from 2>/dev/null)" ]; then
    exit 0
fi
[ -e .venv ] || "$python" -m venv .venv
echo "setup: installing femconsol into .venv with $(.venv/bin/python --version); this takes a few minutes"
.venv/bin/python -m pip --version >/dev/null 2>&1 || .venv/bin/python -m ensurepip >/dev/null
.venv/bin/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]' ||
    fail "pip failed; see its message above. The DOLFINx wheel needs glibc 2.34 or newer"
# An editable install has no bytecode, and where Python may not write any that costs each run 0.1 s.
.venv/bin/python -m compileall -q femconsol
printf '%s\n' "$wanted" > .venv/installed-from
echo "setup: done. Type .venv/bin/femconsol, or first: source .venv/bin/activate"
