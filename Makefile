CARGO ?= cargo

.PHONY: build test lint bench

build:
	$(CARGO) build --release --locked

test:
	$(CARGO) test --locked

lint:
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets --features internals -- -D warnings

bench:
	$(CARGO) bench --locked --features internals --bench ratios -- $(ONLY)
