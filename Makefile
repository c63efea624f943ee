BISTGEN := target/release/bistgen
EXAMPLE := examples/dcache.toml

.PHONY: run test lint bench fuzz install

# Generates the example into build/dcache and verifies those very files.
run:
	@scripts/setup.sh run
	cargo build --release --locked --target-dir target
	$(BISTGEN) generate $(EXAMPLE) -o build/dcache
	$(BISTGEN) verify $(EXAMPLE) --rtl build/dcache

test:
	@scripts/setup.sh test
	@scripts/openram.sh --install
	@scripts/clients.sh
	cargo test --locked
	cargo run --quiet --locked --example library
	scripts/try_install.sh

lint:
	@scripts/setup.sh lint
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	cargo fmt --check --manifest-path .fuzz/Cargo.toml
	# A lint links nothing, so libFuzzer need not be built.
	CUSTOM_LIBFUZZER_PATH=target/libfuzzer.a cargo clippy --locked --manifest-path .fuzz/Cargo.toml --target-dir target -- -D warnings
	for file in rtl/*.v tb/*.v scripts/baselines/*.v; do verilator --lint-only -Wall $$file || exit 1; done
	verilator --lint-only -Wall --timing examples/*.v
	shellcheck .ci/run scripts/*.sh scripts/baselines/*.sh
	@scripts/clients.sh
	build/clients/bin/ruff check --no-cache tests

bench:
	@scripts/setup.sh bench
	cargo bench --locked --bench '*'

# A minute on each parser; needs `cargo install cargo-fuzz`.
fuzz:
	for target in march matrix faults; do mkdir -p .fuzz/corpus/$$target; \
	  cargo fuzz run --fuzz-dir .fuzz --sanitizer none $$target .fuzz/corpus/$$target tests/data/fuzz/$$target -- -max_total_time=60 || exit 1; done

install:
	cargo install --locked --path .
