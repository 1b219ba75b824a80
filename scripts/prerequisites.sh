# Sourced by the other scripts. Installs what is missing through apt or Homebrew, or says what to
# install. It writes only to standard error, which leaves standard output to tadist.

have() { command -v "$1" >/dev/null 2>&1; }

give_up() {
    printf 'error: %s\n' "$1" >&2
    exit 2
}

# want APT_PACKAGE BREW_PACKAGE
want() {
    apt_packages="$apt_packages $1"
    brew_packages="$brew_packages $2"
}

find_missing_for_build() {
    apt_packages='' brew_packages=''
    # The z3 crate links to the C++ library, which comes with the compiler.
    have c++ || want build-essential gcc
    have pkg-config || want pkg-config pkgconf
    pkg-config --exists z3 2>/dev/null || want libz3-dev z3
}

find_missing_for_tests() {
    find_missing_for_build
    have z3 || want z3 z3
    have cvc5 || want cvc5 cvc5/cvc5/cvc5
    have dot || want graphviz graphviz
    have python3 || want python3 python
    parallel --version 2>/dev/null | grep -q GNU || want parallel parallel
    have "${CHROMIUM:-chromium}" || have chromium-browser || have google-chrome ||
        want chromium chromium
}

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    elif [ -t 2 ]; then
        sudo "$@"
    else
        sudo -n "$@"
    fi
}

# shellcheck disable=SC2086 # The lists of packages are meant to split.
install_missing() {
    if have apt-get; then
        echo "Installing with apt:$apt_packages"
        # One unreachable source fails the update, though the others may hold all that is needed.
        as_root apt-get update -qq || true
        as_root env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y -qq --no-install-recommends $apt_packages
    elif have brew; then
        echo "Installing with Homebrew:$brew_packages"
        brew install $brew_packages
    fi
}

# require build|tests
require() {
    have cargo || PATH="$PATH:${CARGO_HOME:-$HOME/.cargo}/bin"
    have cargo || give_up 'cargo is missing; install Rust from https://rustup.rs'
    "find_missing_for_$1"
    [ -n "$apt_packages" ] || return 0
    install_missing >&2 </dev/null || true
    "find_missing_for_$1"
    [ -z "$apt_packages" ] || give_up "some packages are missing; install them, and run this again:
  Debian, Ubuntu:  sudo apt-get install$apt_packages
  Homebrew:        brew install$brew_packages
  elsewhere:       your system's packages of the same programs and libraries"
}
