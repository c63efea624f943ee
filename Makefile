BISTGEN := target/release/bistgen
EXAMPLE := examples/dcache.toml

.PHONY: run test lint bench install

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

lint:
	@scripts/setup.sh lint
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	for file in rtl/*.v tb/*.v scripts/baselines/*.v; do verilator --lint-only -Wall $$file || exit 1; done
	verilator --lint-only -Wall --timing examples/*.v
	shellcheck .ci/run scripts/*.sh scripts/baselines/*.sh
	@scripts/clients.sh
	build/clients/bin/ruff check --no-cache tests

bench:
	@scripts/setup.sh bench
	cargo bench --locked --bench '*'

install:
	cargo install --locked --path .
