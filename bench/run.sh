#!/bin/sh
# Builds the C peers and the Go driver, and runs the benchmark. `make bench` installs what this needs.
#
#   bench/run.sh [FLAG...]     -h lists the flags
#   bench/run.sh --build DIR   only builds; then run scripts/lavapipe.sh DIR/bench [FLAG...]
#
# A slice that takes seconds:
#   bench/run.sh -scenes generated -growth none -work camera -only cast-compute -rounds 3
set -eu

root=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd)
peers=$root/bench/peers

compile() {
	"${CC:-cc}" -std=gnu11 -O2 -Wall -Wextra "$peers/peer.c" "$@" || {
		echo "bench: a peer does not compile; it needs a C compiler, libvulkan-dev and libembree-dev, which make bench installs" >&2
		exit 1
	}
}

build_into() {
	embree=embree3
	if echo '#include <embree4/rtcore.h>' | "${CC:-cc}" -E - >/dev/null 2>&1; then
		embree=embree4
	fi
	compile "$peers/vulkan.c" "$peers/gpu.c" -lvulkan -o "$1/vulkan"
	compile "$peers/embree.c" "-l$embree" -lm -pthread -o "$1/embree"
	cp -- "$root"/bench/shaders/*.spv "$1"
	go build -C "$root" -o "$1/bench" ./bench
}

if [ "${1:-}" = --build ]; then
	mkdir -p -- "${2:?--build needs a folder}"
	build_into "$(CDPATH='' cd -- "$2" && pwd)"
	exit
fi

out=$(mktemp -d)
trap 'rm -rf -- "$out"' EXIT
trap 'exit 130' INT TERM
build_into "$out"
if [ -z "${VKRT_MODELS:-}" ] && [ -d "$root/../shared/models" ]; then
	export VKRT_MODELS="$root/../shared/models"
fi
"$root/scripts/lavapipe.sh" "$out/bench" "$@"
