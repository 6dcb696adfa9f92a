#!/usr/bin/env bash
# Usage: encoders.sh COMMAND [ARG...]
# Runs COMMAND with the reference encoders and decoders of Draco and meshopt, which tests with the models tag
# compare ours with. They are installed into the cache folder.
set -euo pipefail
scripts=$(dirname "$0")
# shellcheck source=scripts/lavapipe.sh
source "$scripts/lavapipe.sh"

"$scripts/need.sh" encoders
modules=(gltfpack@1.3.0 @gltf-transform/cli@4.5.1 meshoptimizer@1.3.0 draco3dgltf@1.5.7)
# They need Node 20, and Debian 12 has 18.
(($(node -p 'parseInt(process.versions.node)') >= 20)) || modules+=(node@20)
folder=$cache/encoders-$(cksum <<<"${modules[*]}" | cut -d ' ' -f 1)

(
	lock encoders
	[[ ! -f $folder/installed ]] || exit 0
	say "installing ${modules[*]} into $folder"
	mkdir -p "$folder"
	npm install --prefix "$folder" --no-audit --no-fund --loglevel error "${modules[@]}" >&2 </dev/null
	touch "$folder/installed"
)
export NODE_PATH=$folder/node_modules PATH=$folder/node_modules/.bin:$PATH

if is_debian_12; then
	for program in draco_encoder draco_decoder; do
		wrapper=$("$scripts/debian.sh" tool draco "$program")
	done
	PATH=${wrapper%/*}:$PATH
fi
exec "$@"
