# Each target installs what it lacks on Debian 12, and elsewhere says what to install.
# ARGS goes to the target's main command, as in: make view ARGS=cornell

go_test = go test -count=1 -timeout 30m
driver_test = scripts/test.sh $(go_test) -v -tags drivers ./internal/test/drivers

.DEFAULT_GOAL := help
.NOTPARALLEL:
.PHONY: help demo test test-strict test-latest test-layer-checks test-gpu-drivers test-platforms test-slurm apidiff \
	build view bench bench-cycles shaders generate lint dist check-install gpu-report clean

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1:/p' Makefile | awk -F: '{ printf "make %-18s %s\n", $$1, $$2 }'

demo: ## Render the shadows scene to shadows.png
	@scripts/need.sh
	CGO_ENABLED=0 scripts/lavapipe.sh go run ./cmd/rtdemo render shadows -o shadows.png
	@echo "The picture is in $$PWD/shadows.png"

test: ## Run the tests
	scripts/test.sh $(go_test) $(ARGS) ./...

test-strict: ## Run the device tests with lavapipe held to a discrete GPU's rules
	STRICTGPU_NONCOHERENT=1 scripts/test.sh scripts/lavapipe.sh --force internal/test/strictgpu/run \
		$(go_test) $(ARGS) $$(scripts/device-packages.sh)

test-latest: ## Run the device and shader tests on today's lavapipe, validation layer and glslang
	scripts/test.sh scripts/driver.sh latest $(go_test) $(ARGS) $$(scripts/device-packages.sh) ./shaders ./internal/shader/...

test-layer-checks: ## Run the programs under the layer's GPU-assisted and best-practices checks
	@scripts/debian.sh versions drivers
	$(driver_test) -run TestLayerChecks $(ARGS)

test-gpu-drivers: ## Compile and record on the AMD, NVIDIA, Apple and Adreno drivers; print AMD's shader costs
	@scripts/debian.sh versions drivers
	$(driver_test) -run TestGPU $(ARGS)

test-platforms: ## Compare the Windows build under Wine, and the arm64 build under QEMU, with this machine's
	$(driver_test) -run TestPlatforms $(ARGS)

test-slurm: ## Render on a Slurm of two nodes that it starts and stops, with one task killed and requeued
	@scripts/need.sh
	@scripts/debian.sh versions slurm
	@scripts/debian.sh versions openexr
	scripts/test-slurm.sh

apidiff: ## Fail if the API has changed incompatibly since the release
	scripts/apidiff.sh $(ARGS)

build: ## Build bin/rtdemo, with its window
	@scripts/need.sh window
	CGO_ENABLED=1 go build -o bin/ ./cmd/rtdemo

view: build ## Show a scene or a model in a window
	scripts/lavapipe.sh bin/rtdemo view $(ARGS)

bench: ## Measure ray casting against Embree and plain Vulkan in C
	@scripts/need.sh bench
	bench/run.sh $(ARGS)
	$(if $(ARGS),,$(MAKE) bench-cycles)

bench-cycles: ## Measure the path tracer against Blender's Cycles
	VKRT_MODELS="$${VKRT_MODELS:-$(wildcard ../shared/models)}" scripts/lavapipe.sh go run ./bench/cycles $(ARGS)

shaders: ## Compile the GLSL to the SPIR-V that is committed
	@scripts/need.sh shaders
	CGO_ENABLED=0 go run ./cmd/rtdemo compile --prune $(ARGS) .

generate: ## Write the Vulkan bindings and the SPIR-V grammar table
	scripts/generate.sh $(ARGS)

lint: ## Run golangci-lint and ShellCheck
	@scripts/need.sh lint
	CGO_ENABLED=1 scripts/lint.sh $(ARGS) ./...
	shellcheck -x .ci/run scripts/*.sh bench/*.sh internal/test/strictgpu/run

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
