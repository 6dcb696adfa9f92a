#!/usr/bin/env bash
# Renders on a real Slurm, kills and requeues a task, and compares the merged image with that of a single job.
set -euo pipefail
scripts=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=scripts/lavapipe.sh
source "$scripts/lavapipe.sh"

if [[ ${1:-} != --inside ]]; then
	work=$(mktemp -d)
	trap 'rm -rf "$work"' EXIT
	CGO_ENABLED=0 go build -C "$scripts/.." -o "$work/rtdemo" ./cmd/rtdemo
	# On one thread of the CPU, a task lasts long enough to be killed on any machine.
	LP_NUM_THREADS=1 "$scripts/lavapipe.sh" --force "$scripts/slurm-cluster.sh" "$scripts/test-slurm.sh" --inside "$work"
	exit
fi
cd "$2"
export RTDEMO=$PWD/rtdemo
show_logs() { (($? == 0)) || { squeue --states=all && tail -n 20 slurm-*.out; } >&2; }
trap show_logs EXIT

# await WHAT COMMAND [ARG...] waits until COMMAND succeeds.
await() {
	local deadline=$((SECONDS + 300))
	until "${@:2}"; do
		((SECONDS < deadline)) || die "timed out while waiting for $1"
		sleep 0.1
	done
}
is_idle() { [[ -z $(squeue --noheader) ]]; }
# same A B holds the images to the rounding of floats. One lost sample of 256 scores a hundred times as much.
same() { "$RTDEMO" diff --threshold 1e-6 "$1" "$2" || die "$2 is not the image of a single job"; }

say "an array of three tasks, of which one is killed and requeued"
picture=(cornell --size 128x128 --spp 256)
# shellcheck disable=SC2016 # the name must stay text
name='it'\''s "a" $(touch spoiled) 100%.exr'
jobs=$("$scripts/slurm-render.sh" 3 "$name" "${picture[@]}" --checkpoint-every 100ms -- --albedo 'an albedo.exr')
array=${jobs%%$'\n'*}
await "the checkpoint of task 1" test -e "$name.parts/1.checkpoint"
scontrol requeue "${array}_1"
await "the end of task 1" grep -q 'rtdemo: interrupted' "slurm-${array}_1.out"
[[ ! -e $name.parts/1.exr ]] || die "the killed task wrote a part"
await "the end of the jobs" is_idle
grep 'resuming from' "slurm-${array}_1.out" || die "the requeued task did not resume"
[[ $(squeue --noheader --states=completed --name=rtdemo-render --format=%N | sort -u | wc -l) == 2 ]] || die "the tasks did not run on both nodes"
[[ ! -e spoiled && $(cd "$name.parts" && shopt -s dotglob && echo *) == '0.exr 1.exr 2.exr' ]] || die "there are other files than the parts"
"$RTDEMO" render "${picture[@]}" -o single.exr --albedo albedo.exr
same single.exr "$name"
same albedo.exr 'an albedo.exr'

say "a task that is submitted again on its own"
rm "$name" "$name.parts/2.exr"
"$scripts/slurm-render.sh" --only 2 --sbatch --time=10 3 "$name" "${picture[@]}" -- --albedo=again.exr
await "the end of the jobs" is_idle
same single.exr "$name"
same albedo.exr again.exr

say "an array that starts at 1 and has a step, and one that is irregular"
picture=(cornell --size 32x32 --spp 8)
sbatch --array=1-6:2 "$scripts/slurm-render.sh" --job "$RTDEMO" render "${picture[@]}" --shard auto -o 'step{shard}.exr'
array=$(sbatch --parsable --array=0,1,5 "$scripts/slurm-render.sh" --job "$RTDEMO" render --shard auto -o 'odd{shard}.exr')
await "the end of the jobs" is_idle
"$RTDEMO" merge step{0,1,2}.exr -o step.exr
"$RTDEMO" render "${picture[@]}" -o single.exr
same single.exr step.exr
[[ $(grep -l 'evenly spaced' "slurm-${array}"_*.out | wc -l) == 3 ]] || die "the irregular array was not refused"

say "a sequence, whose frames two tasks share"
"$scripts/slurm-render.sh" --sequence 2 'frame %02d.exr' "${picture[@]}" --turntable --frames 3
await "the end of the jobs" is_idle
"$RTDEMO" render "${picture[@]}" --turntable --frames 3 -o 'single %02d.exr'
for frame in 00 01 02; do
	cmp "single $frame.exr" "frame $frame.exr"
done

say "a part in OpenEXR's own tools"
"$("$scripts/debian.sh" tool openexr exrheader)" step0.exr | grep vkrtPartVersion
# Cutting a file into tiles takes the library through all of its pixels.
"$("$scripts/debian.sh" tool openexr exrmaketiled)" -z piz step0.exr tiled.exr
"$RTDEMO" diff --threshold 0 step0.exr tiled.exr
"$("$scripts/debian.sh" tool openexr exrstdattr)" -owner somebody step0.exr copy.exr
"$RTDEMO" merge copy.exr step{1,2}.exr -o copied.exr
cmp step.exr copied.exr
say "passed"
