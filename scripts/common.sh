# Shared by the scripts in this folder; source it, do not run it.
# shellcheck shell=bash

set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${HBVM_BUILD_DIR:-$root/build}
cache=${HBVM_CACHE_DIR:-${XDG_CACHE_HOME:-$HOME/.cache}/hbvm}
jobs=${HBVM_JOBS:-$(getconf _NPROCESSORS_ONLN)}

library_packages=(build-essential cmake libsundials-dev libsuitesparse-dev
                  liblapack-dev)
fortran_packages=(gfortran libsundials-fortran-dev)
python_packages=(python3-dev python3-venv)

say() { printf '== %s\n' "$*" >&2; }

die() {
  printf '%s: %s\n' "$(basename "$0")" "$*" >&2
  exit 1
}

# Runs a command and shows its output only if it fails.
quietly() {
  local log status=0
  log=$(mktemp)
  "$@" >"$log" 2>&1 || status=$?
  if ((status != 0)); then tail -n 80 "$log" >&2; fi
  rm -f "$log"
  return "$status"
}

# Installs the Debian packages that are absent. Elsewhere it lists them, and
# CMake then names what it cannot find.
need_packages() {
  if ! command -v apt-get >/dev/null; then
    say "No apt here. This needs your system's equivalents of: $*"
    command -v cmake >/dev/null || die "cmake is missing"
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  if ((EUID != 0)); then
    command -v sudo >/dev/null ||
      die "ask an administrator for: apt-get install ${missing[*]}"
    as_root=(sudo)
  fi
  say "Installing ${missing[*]}"
  # An unreachable third-party source must not stop us; a missing package does.
  quietly "${as_root[@]}" apt-get update || true
  quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y --no-install-recommends "${missing[@]}"
}

# The first Debian archive that apt is configured with.
debian_mirror() {
  # shellcheck disable=SC2016
  apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p
}

# private_apt FOLDER deb|deb-src SUITE [APT OPTION...] sets the array `apt` to an
# apt-get whose lists are in FOLDER, so that the system's stay as they are.
private_apt() {
  command -v apt-get >/dev/null || die "this needs apt, to get Debian's packages"
  need_packages debian-archive-keyring
  [[ -n $(debian_mirror) ]] || quietly apt-get update || true
  [[ -n $(debian_mirror) ]] || die "apt knows no Debian mirror; run apt-get update"
  mkdir -p "$1"/{lists/partial,none}
  echo "$2 [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]" \
    "$(debian_mirror) $3 main" >"$1/sources.list"
  apt=(apt-get -o "Dir::Etc::SourceList=$1/sources.list" -o "Dir::Etc::SourceParts=$1/none"
       -o "Dir::State::Lists=$1/lists" -o Dir::Cache::pkgcache= -o Dir::Cache::srcpkgcache=
       "${@:4}")
  quietly "${apt[@]}" update
}

# python_environment FOLDER [PACKAGE...] makes a virtual environment, unless it
# exists, and installs packages of PyPI there. On Debian it takes the system's
# Python, whose headers need_packages installs.
python_environment() {
  local python=python3
  ! command -v apt-get >/dev/null || python=/usr/bin/python3
  [[ -x $1/bin/pip ]] || quietly "${HBVM_PYTHON:-$python}" -m venv "$1"
  (($# == 1)) || quietly "$1/bin/pip" install "${@:2}"
}

find_conda() { type -P micromamba || type -P conda; }

# from_conda FOLDER PACKAGE... installs packages of conda-forge, once.
from_conda() {
  [[ ! -e $1/complete ]] || return 0
  find_conda >/dev/null || die "this needs micromamba or conda, to get ${*:2} from conda-forge"
  say "Installing ${*:2} in $1"
  rm -rf "$1"
  quietly "$(find_conda)" create --yes --prefix "$1" --override-channels \
    --channel conda-forge "${@:2}" || die "conda-forge did not deliver ${*:2}"
  touch "$1/complete"
}

# Prints the prefix of the newest SUNDIALS that HBVM supports.
newest_sundials() {
  local version=7.9.0
  from_conda "$cache/sundials-conda-$version" "sundials=$version"
  echo "$cache/sundials-conda-$version"
}

# Any of Debian's gnuplot packages will do, and they exclude one another.
need_gnuplot() {
  need_packages "${library_packages[@]}" fonts-dejavu-core
  command -v gnuplot >/dev/null || need_packages gnuplot-nox
}

# publish PAGE FIGURE... copies figures to docs/, and puts tables.md between the
# markers of the page.
publish() {
  mkdir -p "$root/docs/figures"
  cp "${@:2}" "$root/docs/figures"
  sed -e '/^<!-- tables -->$/r tables.md' \
    -e '/^<!-- tables -->$/,/^<!-- end -->$/{/^<!--/!d;}' "$root/docs/$1" >"$1"
  cp "$1" "$root/docs"
}

# configure_and_build FOLDER TARGET [CMAKE OPTION...]
configure_and_build() {
  local folder=$1 target=$2
  shift 2
  say "Building in $folder"
  quietly cmake -S "$root" -B "$folder" "$@"
  quietly cmake --build "$folder" --target "$target" --parallel "$jobs"
}

# run_tests NAME [CTEST OPTION...]
# Criterion and ctest both start a job for each core; once is enough.
run_tests() {
  CRITERION_JOBS=1 UBSAN_OPTIONS=print_stacktrace=1 ctest --test-dir "$build/$1" \
    --parallel "$jobs" --output-on-failure --no-tests=error "${@:2}"
}

# Prints the comment that opens the calling script, and exits with the status.
usage() {
  sed -n '2,/^[^#]/s/^# \{0,1\}//p' "$0"
  exit "$1"
}
