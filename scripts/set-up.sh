# shellcheck shell=bash
# Sourced by the scripts beside it. `set_up [EXTRA]` makes .venv on first use, and again when
# pyproject.toml changes. It writes only to stderr, so that --json stays clean.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
venv=$root/.venv

set_up() {
    local extra=${1:-} python
    local stamp=$venv/set-up${extra:+-$extra} wanted
    wanted="$root $(cksum <"$root/pyproject.toml")"
    [[ -x $venv/bin/python && -f $stamp && $(<"$stamp") == "$wanted" ]] && return

    echo "Setting up $venv. This takes a minute or two, once." >&2
    if [[ ! -x $venv/bin/python || ! -e $venv/bin/pip ]]; then
        for python in "${PYTHON:-python3}" python3.14 python3.13 python3.12 python3.11 ""; do
            "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && break
        done
        if [[ -z $python ]]; then
            echo "leo-stbf needs Python 3.11 or later. Install it, or set PYTHON to its path." >&2
            exit 1
        fi
        "$python" -m venv --clear "$venv" >&2
    fi
    # An older wheel is better than a newer release that would need a compiler.
    if ! "$venv/bin/python" -m pip install --disable-pip-version-check --prefer-binary \
        --editable "$root${extra:+[$extra]}" >"$venv/pip.log" 2>&1; then
        tail -n 20 "$venv/pip.log" >&2
        echo "pip failed; $venv/pip.log has its whole output." >&2
        exit 1
    fi
    if [[ $extra != lint && $extra != docs ]]; then # those need no compiled code
        "$venv/bin/python" "$root/scripts/warm_up.py" >&2
        echo "$wanted" >"$venv/set-up"
    fi
    echo "$wanted" >"$stamp"
}
