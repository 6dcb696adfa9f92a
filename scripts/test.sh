#!/usr/bin/env bash
# Usage: test.sh COMMAND [ARG...]
# Runs COMMAND, such as go test, with all that the tests need: their tools, a ray tracing driver, and on
# Debian 12 a driver without ray tracing, newer Vulkan headers and newer shader compilers too.
# A test that still lacks something fails rather than skips.
set -euo pipefail
scripts=$(dirname "$0")
# shellcheck source=scripts/lavapipe.sh
source "$scripts/lavapipe.sh"

"$scripts/need.sh" test
if is_debian_12; then
	VKRT_STOCK_LAVAPIPE=$("$scripts/lavapipe.sh" --manifest stock)
	VKRT_VULKAN_SDK=$("$scripts/debian.sh" path stable)/usr
	VKRT_SPIRV_VAL=$("$scripts/debian.sh" tool compilers spirv-val)
	VKRT_NEW_GLSLANG=$("$scripts/debian.sh" tool compilers glslangValidator)
	VKRT_OLD_GLSLANG=$("$scripts/debian.sh" tool oldest glslangValidator)
	export VKRT_STOCK_LAVAPIPE VKRT_VULKAN_SDK VKRT_SPIRV_VAL VKRT_NEW_GLSLANG VKRT_OLD_GLSLANG
fi
export VKRT_NO_SKIP=1 CGO_ENABLED=1
exec "$scripts/lavapipe.sh" "$@"
