.PHONY: bench-operator

bench-operator: ## Measure an edit's delay and the operator's API writes, on a real API server
	@hack/control-plane.sh >/dev/null
	go test ./test/cluster -run '^$$' -bench ApplyToAnswer -benchtime 40x
	go test ./test/cluster -run '^$$' -bench Writes -benchtime 1x
