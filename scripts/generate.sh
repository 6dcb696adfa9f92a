#!/usr/bin/env bash
# Usage: generate.sh [vulkan] [grammar]
# Writes vk/raw from Debian 13's vk.xml, which does not move, and the SPIR-V grammar table from the newest
# SPIRV-Headers. On other systems, set $VKRT_VULKAN_SDK to an SDK and $VKRT_SPIRV_GRAMMAR to the grammar.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/lavapipe.sh
source scripts/lavapipe.sh
scripts/need.sh

(($#)) || set -- vulkan grammar
for part; do
	case $part in
	vulkan)
		sdk=${VKRT_VULKAN_SDK:-$(scripts/debian.sh path stable)/usr}
		VKRT_VULKAN_SDK=$sdk go generate ./vk/raw
		;;
	grammar)
		grammar=${VKRT_SPIRV_GRAMMAR:-$(scripts/debian.sh path grammar)/usr/include/spirv/unified1/spirv.core.grammar.json}
		go run ./internal/cmd/spirvgrammar "$grammar" internal/shader/spirv/grammar.go
		# Debian keeps only the newest grammar, so .ci/run needs to know which one the table is from.
		[[ -n ${VKRT_SPIRV_GRAMMAR:-} ]] || scripts/debian.sh versions grammar >scripts/grammar.version
		;;
	*) die "it generates vulkan and grammar, not $part" ;;
	esac
done
