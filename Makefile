# Each target installs what it lacks on Debian 12, and elsewhere says what to install.
# ARGS goes to the target's main command, as in: make view ARGS=cornell

.DEFAULT_GOAL := help
.NOTPARALLEL:
.PHONY: help demo test build view bench shaders generate lint dist check-install gpu-report clean

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1:/p' Makefile | awk -F: '{ printf "make %-14s %s\n", $$1, $$2 }'

demo: ## Render the shadows scene to shadows.png
	@scripts/need.sh
	CGO_ENABLED=0 scripts/lavapipe.sh go run ./cmd/rtdemo render shadows -o shadows.png
	@echo "The picture is in $$PWD/shadows.png"

test: ## Run the tests
	scripts/test.sh go test -count=1 -timeout 30m $(ARGS) ./...

build: ## Build bin/rtdemo, with its window
	@scripts/need.sh window
	CGO_ENABLED=1 go build -o bin/ ./cmd/rtdemo

view: build ## Show a scene or a model in a window
	scripts/lavapipe.sh bin/rtdemo view $(ARGS)

bench: ## Measure ray casting against Embree and plain Vulkan in C
	@scripts/need.sh bench
	bench/run.sh $(ARGS)

shaders: ## Compile the GLSL to the SPIR-V that is committed
	@scripts/need.sh shaders
	go run ./internal/cmd/spvgen $(ARGS)

generate: ## Write the Vulkan bindings and the SPIR-V grammar table
	scripts/generate.sh $(ARGS)

lint: ## Run golangci-lint and ShellCheck
	@scripts/need.sh lint
	CGO_ENABLED=1 scripts/lint.sh $(ARGS) ./...
	shellcheck -x .ci/run scripts/*.sh bench/*.sh

dist: ## Build release archives into dist/
	@scripts/need.sh dist
	scripts/dist.sh dist $(ARGS)

check-install: ## Install the last commit as users would, and render with it
	scripts/check-install.sh

gpu-report: ## Run the tests on this machine's GPU, and write gpu-report.txt
	@scripts/need.sh test
	go run ./internal/cmd/gpureport $(ARGS)

clean: ## Remove what the targets above have made
	rm -rf bin dist shadows.png gpu-report.txt
