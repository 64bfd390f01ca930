.PHONY: bench

bench: ## Race Rowgate against its peers and write the ratios to bin/bench.json (needs PostgreSQL)
	go build -o bin/ ./cmd/rowgate
	go -C bench build -o ../bin/ . github.com/open-policy-agent/opa
	cd bench && ../bin/bench $(BENCH_FLAGS)
