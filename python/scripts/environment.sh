# Sourced by the other scripts, from the repository's root.

# Builds the wheel in a Cargo profile, and installs it into an environment with the tools for tests and benchmarks.
install_wheel() {
    python_bin="$PWD/target/python-env/bin"
    [ -x "$python_bin/python" ] || python3 -m venv target/python-env
    local pip=("$python_bin/python" -m pip install --quiet --disable-pip-version-check --no-compile)
    "${pip[@]}" --requirement python/requirements-test.txt

    rm -rf "target/wheels/$1"
    "$python_bin/maturin" build --locked --profile "$1" --manifest-path python/Cargo.toml \
        --interpreter "$python_bin/python" --target-dir target --out "target/wheels/$1"
    "${pip[@]}" --force-reinstall --no-deps "target/wheels/$1"/*.whl
}
