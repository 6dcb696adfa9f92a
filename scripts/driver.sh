#!/usr/bin/env bash
# Runs a command on one of today's Mesa drivers, with today's loader, validation layer and shader tools.
set -euo pipefail
# shellcheck source=scripts/debian.sh
source "$(dirname "$0")/debian.sh"

usage() {
	cat <<'END'
Usage: driver.sh [--gpu-assisted] [--best-practices] DRIVER COMMAND [ARG...]

Runs COMMAND with DRIVER as the only Vulkan driver. The driver, the validation layer, glslang
and spirv-val come from Debian unstable, and lie over /usr for this command alone.

  latest               lavapipe, which executes everything
  rdna2, rdna3, rdna4  AMD's RADV: ray tracing pipelines and ray queries
  adreno               Turnip on an Adreno 750: ray queries
  nvidia               NVK on an Ampere GPU: no ray tracing
  apple                Honeykrisp on an M1: no ray tracing

All but the first run on a stand-in for the kernel. Their features, limits, memory types, shader
compilers and command recording are real, but nothing executes, so results are zero or stale.

The two flags add to what the validation layer checks, where COMMAND turns it on:
  --gpu-assisted    indices, addresses and ray parameters, as shaders run; for latest alone
  --best-practices  valid but unwise use of Vulkan, printed to standard output

For "go test" and "go run", only the programs that Go builds run on the driver.
END
}

while [[ ${1:-} == -* ]]; do
	case $1 in
	-h | --help) usage && exit ;;
	# Safe mode skips a bad access, which would kill lavapipe before the layer could report it. Recording which
	# elements of a descriptor array were used crashes lavapipe on valid shaders; their indices are still checked.
	--gpu-assisted) export VK_LAYER_GPUAV_ENABLE=1 VK_LAYER_GPUAV_SAFE_MODE=1 VK_LAYER_GPUAV_POST_PROCESS_DESCRIPTOR_INDEXING=0 ;;
	--best-practices)
		export VK_LAYER_VALIDATE_BEST_PRACTICES=1 VK_LAYER_REPORT_FLAGS=error,warn,perf VK_LAYER_DEBUG_ACTION=VK_DBG_LAYER_ACTION_LOG_MSG
		;;
	*) usage >&2 && exit 2 ;;
	esac
	shift
done
(($# > 1)) || { usage >&2 && exit 2; }
driver=$1
shift

case $driver in
latest) icd=lvp shim='' ;;
rdna2) icd=radeon shim=amdgpu && export AMDGPU_GPU_ID=navi21 ;;
rdna3) icd=radeon shim=amdgpu && export AMDGPU_GPU_ID=navi31 ;;
rdna4) icd=radeon shim=amdgpu && export AMDGPU_GPU_ID=gfx1201 ;;
adreno) icd=freedreno shim=freedreno && export FD_GPU_ID=750 ;;
nvidia) icd=nouveau shim=nouveau && export NOUVEAU_CHIPSET=172 ;;
apple) icd=asahi shim=asahi ;;
*) say "there is no driver named $driver" && usage >&2 && exit 2 ;;
esac
fetch drivers

# Go links against the system's C library, and caches what it links, so it must stay outside the overlay.
if builds_and_runs "$@"; then
	exec "$1" "$2" -exec "'$(realpath "$0")' $driver" "${@:3}"
fi

manifest=/usr/share/vulkan/icd.d/${icd}_icd.json
[[ -f $folder$manifest ]] || die "Debian's Mesa for $arch has no $icd driver"
export VK_DRIVER_FILES=$manifest VK_ICD_FILENAMES=$manifest VKRT_DEVICE='' VKRT_CACHE=$cache
overlay env ${shim:+"LD_PRELOAD=lib${shim}_noop_drm_shim.so"} "$@"
