#!/usr/bin/env bash
# Fetches packages from other Debian suites into the cache folder, and leaves the system as it is.
set -euo pipefail
# shellcheck source=scripts/lavapipe.sh
source "$(dirname "${BASH_SOURCE[0]}")/lavapipe.sh"

usage() {
	cat <<'END'
Usage: debian.sh path SET                    print the folder that SET is unpacked in
       debian.sh tool SET PROGRAM            print the path of a script that runs one of its programs
       debian.sh run SET COMMAND [ARG...]    run COMMAND with SET laid over /usr
       debian.sh versions SET                list its main packages and their versions
       debian.sh refresh SET                 fetch it again

A set is fetched on first use, with all that it depends on, from the mirror in this
machine's apt sources. It is kept in $VKRT_CACHE, by default ~/.cache/vkrt.

  drivers    unstable   Mesa, its DRM shims, the loader, the validation layer, glslang and SPIRV-Tools
  compilers  unstable   glslang and SPIRV-Tools
  grammar    unstable   SPIRV-Headers
  wine       unstable   Wine, with Mesa for it to draw on
  blender    unstable   Blender
  stable     Debian 13  the Vulkan headers and vk.xml, SPIRV-Headers, glslang and SPIRV-Tools
  arm64      Debian 13  Mesa and the loader for arm64
  qemu       Debian 13  QEMU's user mode
  oldest     Debian 12  glslang
END
}

# describe SET sets $suite, $arch, $packages and $folder.
describe() {
	is_debian_12 || die "it can fetch packages only on Debian 12. Elsewhere, use a container such as golang:1.26-bookworm"
	suite=sid arch=$(dpkg --print-architecture)
	case $1 in
	drivers) packages=(mesa-vulkan-drivers mesa-drm-shim libvulkan1 vulkan-validationlayers vulkan-tools glslang-tools spirv-tools) ;;
	compilers) packages=(glslang-tools spirv-tools) ;;
	grammar) packages=(spirv-headers) ;;
	wine) packages=(wine64 mesa-vulkan-drivers libvulkan1) ;;
	blender) packages=(blender python3-numpy) ;;
	stable) suite=trixie packages=(libvulkan-dev spirv-headers glslang-tools spirv-tools) ;;
	arm64) suite=trixie arch=arm64 packages=(mesa-vulkan-drivers libvulkan1) ;;
	qemu) suite=trixie packages=(qemu-user) ;;
	oldest) suite=bookworm packages=(glslang-tools) ;;
	*) die "there is no set named $1. They are listed by: ${BASH_SOURCE[0]} --help" ;;
	esac
	# The checksum gives a changed list of packages a new folder.
	folder=$cache/debian/$1-$(cksum <<<"$suite $arch ${packages[*]}" | cut -d ' ' -f 1)
}

# unpack_set makes the described set's folder appear whole or not at all.
unpack_set() {
	local package
	say "unpacking ${packages[*]} from $suite into $folder"
	mkdir -p "${folder%/*}"
	work=$(mktemp -d "$cache/unpack.XXXXXX")
	trap 'rm -rf "$work"' EXIT
	download "$suite" "$arch" "$work" install -y --download-only --no-install-recommends "${packages[@]}"
	mkdir -m 755 "$work/root"
	for package in "$work"/*.deb; do
		dpkg-deb --fsys-tarfile "$package" |
			tar -x -C "$work/root" --no-same-owner --keep-directory-symlink --exclude=./usr/share/{doc,man,locale}
	done
	[[ -e $work/root/lib ]] || ln -s usr/lib "$work/root/lib"
	for package in "${packages[@]}"; do
		dpkg-deb --show "$work/$package"_*.deb
	done >"$work/root/versions"
	[[ ! -e $folder ]] || mv "$folder" "$work/old"
	mv "$work/root" "$folder"
}

# fetch SET [again] describes the set, and unpacks it unless it is there already.
fetch() {
	describe "$1"
	[[ -z ${2:-} && -f $folder/versions ]] || (
		lock "$1"
		[[ -z ${2:-} && -f $folder/versions ]] || unpack_set
	)
}

# tool PROGRAM prints the path of a script that runs a program of the fetched set on the set's own C library.
tool() {
	local script=$folder/tools/$1 loaders=("$folder"/lib/*-linux-*/ld-linux*.so.?)
	[[ -x $folder/usr/bin/$1 ]] || die "there is no program named $1 in $folder/usr/bin"
	if [[ ! -x $script ]]; then
		local loader=${loaders[0]#"$folder"/}
		mkdir -p "$folder/tools"
		cat >"$script.$$" <<END
#!/bin/sh
root=\${0%/*}/..
exec "\$root/$loader" --library-path "\$root/${loader%/*}:\$root/usr/${loader%/*}" "\$root/usr/bin/$1" "\$@"
END
		chmod 755 "$script.$$"
		mv "$script.$$" "$script"
	fi
	printf '%s\n' "$script"
}

# overlay COMMAND [ARG...] becomes COMMAND, in a mount namespace where the fetched set lies over /usr.
overlay() {
	local unshare=(unshare --mount) refusal
	((EUID == 0)) || unshare+=(--map-root-user)
	# Mounting from within the folder keeps its path, which may hold commas or colons, out of the options.
	# shellcheck disable=SC2016 # the inner shell expands these
	unshare+=(sh -c '(cd "$0" && mount -t overlay overlay -o lowerdir=usr:/usr /usr) && exec "$@"' "$folder")
	refusal=$("${unshare[@]}" true 2>&1) || die "cannot lay $folder over /usr: $refusal
That takes root, or user namespaces on Linux 5.11 or later. Start a container with --privileged."
	exec "${unshare[@]}" "$@"
}

# A script that sources this one gets the functions and nothing more.
if (return 0 2>/dev/null); then
	return
fi

case ${1:-}:$# in
-h:1 | --help:1) usage && exit ;;
refresh:2) fetch "$2" again ;;
path:2 | tool:3 | versions:2 | run:[3-9] | run:??*) fetch "$2" ;;
*) usage >&2 && exit 2 ;;
esac
case $1 in
path) printf '%s\n' "$folder" ;;
tool) tool "$3" ;;
versions) cat "$folder/versions" ;;
run) overlay "${@:3}" ;;
esac
