# `make run PROFILE=dev` takes the build that the tests use.
PROFILE := release
BISTGEN := target/$(subst dev,debug,$(PROFILE))/bistgen

QUICK := --skip outside:: --skip thorough:: --skip soak::
# To optimize the command takes longer than the quick tests save by it.
UNOPTIMIZED := --config profile.dev.package.bistgen.opt-level=0
EXAMPLE := examples/dcache.toml
# Where scripts/setup.sh puts the tools from conda-forge.
CONDA := $(CURDIR)/build/conda/bin
export PATH := $(PATH):$(CONDA)

.PHONY: run test test-long test-slice test-all test-conda oldest-rust lint bench fuzz install

# Generates the example into build/dcache and verifies those very files.
run:
	@scripts/setup.sh run
	cargo build --profile $(PROFILE) --locked --target-dir target
	$(BISTGEN) generate $(EXAMPLE) -o build/dcache
	$(BISTGEN) verify $(EXAMPLE) --rtl build/dcache

# Needs only what apt and conda-forge both have.
test:
	@scripts/setup.sh test
	cargo test --locked --lib
	cargo test --locked $(UNOPTIMIZED) --test cli -- $(QUICK)
	cargo test --locked $(UNOPTIMIZED) --doc
	cargo run --quiet --locked $(UNOPTIMIZED) --example library

# The long tests are worth an optimized command, and try every case of the quick tests' sweeps.
test-long test-all: UNOPTIMIZED :=
test-long test-all: export LONG_TESTS := 1

# Adds the long tests, other people's programs, which need Debian's packages and pip, and an install from the archive.
test-long: test
	@scripts/setup.sh test-long
	@scripts/openram.sh --install
	@scripts/clients.sh
	cargo test --locked --test cli -- outside:: thorough::
	scripts/try_install.sh


# A sixteenth of the sweeps below, which the commit selects.
SLICE ?= $(shell printf %d 0x$$(git rev-parse HEAD 2>/dev/null | cut -c1 | grep . || echo 0))
test-slice:
	@scripts/setup.sh test-long
	@echo "This is slice $(SLICE) of the soak tests. To repeat it: make test-slice SLICE=$(SLICE)"
	SOAK_SLICE=$(SLICE) cargo test --locked --test cli -- soak::

# Adds the sweeps that only try more seeds, shapes and sizes.
test-all: test-long
	cargo test --locked --test cli -- soak::

# The tests of `make test`, or those that ONLY names, on conda-forge's simulators and Yosys.
test-conda:
	@scripts/setup.sh conda
	PATH="$(CONDA):$$PATH" cargo test --locked --test cli -- $(QUICK) $(ONLY)

oldest-rust:
	@scripts/setup.sh oldest-rust
	PATH="$(CURDIR)/build/rust/bin:$$PATH" CARGO_PROFILE_DEV_OPT_LEVEL=0 cargo check --locked --target-dir target/oldest

lint:
	@scripts/setup.sh lint
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	cargo fmt --check --manifest-path .fuzz/Cargo.toml
	# A lint links nothing, so libFuzzer need not be built.
	CUSTOM_LIBFUZZER_PATH=target/libfuzzer.a cargo clippy --locked --manifest-path .fuzz/Cargo.toml --target-dir target -- -D warnings
	for file in rtl/*.v tb/*.v scripts/baselines/*.v; do verilator --lint-only -Wall -y rtl $$file || exit 1; done
	for file in examples/*.v; do verilator --lint-only -Wall --timing $$file || exit 1; done
	shellcheck .ci/run scripts/*.sh scripts/baselines/*.sh
	@scripts/clients.sh
	build/clients/bin/ruff check --no-cache tests

bench:
	@scripts/setup.sh bench
	cargo bench --locked --bench '*'

# A minute on each parser; needs `cargo install cargo-fuzz`.
fuzz:
	for target in march matrix faults contents library log; do mkdir -p .fuzz/corpus/$$target; \
	  cargo fuzz run --fuzz-dir .fuzz --sanitizer none $$target .fuzz/corpus/$$target tests/data/fuzz/$$target -- -max_total_time=60 || exit 1; done

install:
	cargo install --locked --path .
