CARGO ?= cargo
PREFIX ?= /usr/local
BIN = $(DESTDIR)$(PREFIX)/bin
SHARE = $(DESTDIR)$(PREFIX)/share
BUILT = $(or $(CARGO_TARGET_DIR),target)/release/totc
BASH_COMPLETION = $(SHARE)/bash-completion/completions
ZSH_COMPLETION = $(SHARE)/zsh/site-functions
FISH_COMPLETION = $(SHARE)/fish/vendor_completions.d

.PHONY: build test lint bench calibrate library fuzz install uninstall test-install test-python

# The tests leave the user's own caches alone.
test test-python test-install: export XDG_CACHE_HOME = $(abspath target/cache)

build:
	$(CARGO) build --release --locked

test:
	$(CARGO) test --locked

lint:
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets --features internals -- -D warnings
	$(CARGO) clippy --locked -- -D warnings

bench:
	$(CARGO) bench --locked --features internals --bench ratios -- $(ONLY)

calibrate: build
	python3 benches/sequence/calibrate.py fit $(LIST) --totc $(BUILT)

# The built-in library, from the OEIS sequences in LIST.
library: build
	$(BUILT) mine $(LIST) --no-library --seed 1 --time $(or $(MINE_SECONDS),1800) --checkpoint $(BUILT).mining --save $(BUILT).rules
	sed '1a # Rules for sequences of the OEIS (https://oeis.org; OEIS Foundation and its contributors, CC BY-SA 4.0).' \
		$(BUILT).rules | gzip -9n > src/sequence/library/oeis.rules.gz

fuzz:
	fuzz/run $(or $(FUZZ_SECONDS),600) $(or $(ONLY),programs data backends stitched ir rules libraries specifications brainfuck)

# Under sudo Cargo is often not on the PATH, and then what `make` has built is installed.
install:
	if command -v $(firstword $(CARGO)) >/dev/null || [ ! -x "$(BUILT)" ]; then $(MAKE) build; fi
	install -d "$(BIN)" "$(SHARE)/man/man1" "$(BASH_COMPLETION)" "$(ZSH_COMPLETION)" "$(FISH_COMPLETION)"
	install -m 755 "$(BUILT)" "$(BIN)/totc"
	umask 022 && "$(BUILT)" man-pages "$(SHARE)/man/man1"
	umask 022 && "$(BUILT)" completions bash > "$(BASH_COMPLETION)/totc"
	umask 022 && "$(BUILT)" completions zsh > "$(ZSH_COMPLETION)/_totc"
	umask 022 && "$(BUILT)" completions fish > "$(FISH_COMPLETION)/totc.fish"

uninstall:
	rm -f "$(BIN)/totc" "$(SHARE)/man/man1/totc.1" "$(SHARE)"/man/man1/totc-*.1
	rm -f "$(BASH_COMPLETION)/totc" "$(ZSH_COMPLETION)/_totc" "$(FISH_COMPLETION)/totc.fish"

test-install:
	CARGO="$(CARGO)" tests/install/run $(ONLY)

test-python:
	python/check
