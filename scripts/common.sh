# shellcheck shell=bash
# Shared by the scripts, which source it. Moves to the top of the repository.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit 1

export UBSAN_OPTIONS=${UBSAN_OPTIONS-print_stacktrace=1}
export TSAN_OPTIONS=${TSAN_OPTIONS-halt_on_error=1:suppressions=\"$PWD/scripts/checks/tsan_suppressions.txt\"}

say() {
  printf '\n== %s\n' "$*" >&2
}

# Prints the comment that opens the calling script.
usage() {
  sed -n '2,/^[^#]/s/^# \{0,1\}//p' "scripts/$(basename "$0")"
}

# One job for each core, as far as a gigabyte for each goes.
job_count() {
  local cores memory
  cores=$(nproc)
  memory=$(awk '/^MemTotal/ { print int($2 / 1000000) }' /proc/meminfo)
  echo $((memory < 1 ? 1 : memory < cores ? memory : cores))
}

# configure DIRECTORY [CMAKE_ARGUMENT]...
configure() {
  local directory=$1 generator=(-G Ninja)
  shift
  if [[ -f $directory/CMakeCache.txt ]]; then generator=(); fi
  cmake -S . -B "$directory" "${generator[@]}" --log-level=WARNING "$@"
}

# configure_clang DIRECTORY SANITIZERS [CMAKE_ARGUMENT]...
configure_clang() {
  # TSan runs only a few suites, so optimising them would take longer than it saves.
  local level=-O1
  if [[ $2 == thread ]]; then level=-O0; fi
  configure "$1" -DCMAKE_CXX_COMPILER=clang++-19 -DCMAKE_BUILD_TYPE=None -DMETERD_TESTS=ON \
    -DCMAKE_CXX_FLAGS="$level -gline-tables-only -D_GLIBCXX_ASSERTIONS" -DMETERD_SANITIZE="$2" "${@:3}"
}

# build DIRECTORY TARGET...
build() {
  cmake --build "$1" --parallel "$(job_count)" --target "${@:2}"
}

# Prints this machine's release, such as bookworm.
own_release() {
  sed -n 's/^VERSION_CODENAME=//p' /etc/os-release
}

# bare_root RELEASE TARGET [MMDEBSTRAP_ARGUMENT]... makes a Debian folder or tarball from this machine's own mirrors.
# shellcheck disable=SC2016  # apt expands these
bare_root() {
  local sources
  sources=$(apt-get indextargets --format 'deb $(REPO_URI) $(CODENAME) $(COMPONENT)' 'Origin: Debian' \
    'Created-By: Packages' 'Component: main' | sed -n "s/ $(own_release)/ $1/p" | sort -u)
  if [[ -z $sources ]]; then
    echo "apt has no lists of Debian's packages: run 'apt-get update' as root." >&2
    return 1
  fi
  mmdebstrap --variant=minbase "${@:3}" "$1" "$2" - <<<"$sources"
}
