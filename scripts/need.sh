#!/usr/bin/env bash
# Usage: need.sh GROUP...
# Installs what this machine lacks of each group of tools, on Debian 12. Elsewhere it says what to install.
set -euo pipefail
# shellcheck source=scripts/lavapipe.sh
source "$(dirname "$0")/lavapipe.sh"

has_header() { echo "#include <$1>" | "${CC:-cc}" -E - >/dev/null 2>&1; }
has_any_file() {
	local file
	for file; do
		[[ ! -e $file ]] || return 0
	done
	return 1
}

packages=() lacking=()

# want WHAT PACKAGES PROBE... asks for Debian's PACKAGES. On other systems PROBE tells whether WHAT is there.
want() {
	local what=$1 names=$2 name
	shift 2
	if ! is_debian_12; then
		"$@" || lacking+=("$what (in Debian: $names)")
		return
	fi
	for name in $names; do
		[[ " ${packages[*]} " == *" $name "* ]] || packages+=("$name")
	done
}

# on_linux PROBE... skips the probe on systems that need no such thing.
on_linux() { [[ $OSTYPE != linux* ]] || "$@"; }
has_x11_headers() {
	local header
	for header in X11/Xcursor/Xcursor.h X11/extensions/{Xrandr,Xinerama,XInput2,xf86vmode}.h GL/gl.h; do
		has_header "$header" || return
	done
}
has_validation() {
	[[ -n ${VULKAN_SDK:-}${VK_LAYER_PATH:-}${VK_ADD_LAYER_PATH:-} ]] ||
		has_any_file {/usr/share,/usr/local/share,/opt/homebrew/share,/etc}/vulkan/explicit_layer.d/VkLayer_khronos_validation.json
}

group() {
	case $1 in
	modules) want "root certificates" ca-certificates true ;;
	cc) want "a C compiler" "gcc libc6-dev" have "${CC:-cc}" ;;
	window)
		group cc
		want "the X11 and OpenGL headers" \
			"libx11-dev libxcursor-dev libxrandr-dev libxinerama-dev libxi-dev libxxf86vm-dev libgl-dev" on_linux has_x11_headers
		;;
	shaders)
		want glslang glslang-tools have glslangValidator
		want SPIRV-Tools spirv-tools have spirv-val
		;;
	test)
		group window
		group shaders
		want "the Vulkan headers" libvulkan-dev has_header vulkan/vulkan.h
		want "the Vulkan validation layer" vulkan-validationlayers has_validation
		want glslc glslc have glslc
		want Xvfb xvfb on_linux have Xvfb
		want xdotool xdotool on_linux have xdotool
		;;
	bench)
		group cc
		group shaders
		want "the Vulkan headers" libvulkan-dev has_header vulkan/vulkan.h
		want Embree libembree-dev has_any_file {/usr,/usr/local,/opt/homebrew}/include/embree{3,4}/rtcore.h
		;;
	lint)
		group window
		want ShellCheck shellcheck have shellcheck
		;;
	dist)
		group window
		group git
		want zip zip have zip
		;;
	git) want git git have git ;;
	encoders)
		have npm || want npm npm false
		is_debian_12 || want Draco draco have draco_encoder
		;;
	c++)
		want "a C++ compiler" g++ have g++
		want "the Vulkan headers" libvulkan-dev has_header vulkan/vulkan.h
		;;
	*) die "there is no group named $1" ;;
	esac
}

have go || die "there is no go command. Install Go $(sed -n 's/^go //p' "$(dirname "$0")/../go.mod") or later, and put it in PATH"
for name in modules "$@"; do
	group "$name"
done
if ((${#lacking[@]})); then
	say "it installs packages only on Debian 12. Install these, then try again:"
	printf '  %s\n' "${lacking[@]}" | sort -u >&2
	exit 1
fi
if is_debian_12; then
	(lock packages && install_missing "${packages[@]}")
fi
