#!/usr/bin/env bash
# This file stands alone, so that it can be copied to a cluster.
set -euo pipefail

usage() {
	cat <<'END'
Usage: slurm-render.sh [OPTION...] TASKS OUTPUT [RENDER_ARG...] [-- MERGE_ARG...]

Submits "rtdemo render" as a Slurm job array of TASKS tasks, and an "rtdemo merge" into OUTPUT
that waits for them. It prints the ID of each job. The parts and checkpoints go to OUTPUT.parts.
The program is $RTDEMO, by default rtdemo.

  --sequence    OUTPUT is the pattern of a sequence, whose frames the tasks share; nothing is merged
  --only LIST   run only these tasks, such as 2,5-7, after they failed or ran out of time
  --sbatch ARG  give ARG to sbatch, as in --sbatch --gpus=1 --sbatch --time=2:00:00
END
}

# Each job runs this file again. The command stays a list of words, and gets the job's signals itself.
[[ ${1:-} != --job ]] || exec "${@:2}"

sequence=false only='' sbatch=(sbatch --parsable --open-mode=append)
while [[ ${1:-} == -* ]]; do
	case $1:${2+value} in
	-h:* | --help:*) usage && exit ;;
	--sequence:*) sequence=true ;;
	--only:value) only=$2 && shift ;;
	--sbatch:value) sbatch+=("$2") && shift ;;
	*) usage >&2 && exit 2 ;;
	esac
	shift
done
[[ $# -ge 2 && $1 =~ ^[1-9][0-9]{0,6}$ ]] || { usage >&2 && exit 2; }
tasks=$1 output=$2 render=()
shift 2
while (($#)) && [[ $1 != -- ]]; do
	render+=("$1") && shift
done
merge=("${@:2}")
for arg in "${merge[@]}"; do
	case ${arg%%=*} in
	--albedo | --normal | --depth | --instance) render=(--guides "${render[@]}") && break ;;
	esac
done

rtdemo=$(command -v -- "${RTDEMO:-rtdemo}") || { echo "slurm-render.sh: cannot find ${RTDEMO:-rtdemo}; set RTDEMO" >&2 && exit 1; }
[[ $output == /* ]] || output=./$output
work=$output.parts target="$output.parts/{shard}.exr"
! $sequence || target=$output
mkdir -p "$work"

array=$("${sbatch[@]}" --job-name=rtdemo-render --requeue --array="${only:-0-$((tasks - 1))}" "$0" --job \
	"$rtdemo" render --shard "auto${only:+/$tasks}" --checkpoint "$work/{shard}.checkpoint" -o "$target" "${render[@]}")
array=${array%%;*} # a cluster's name may follow
echo "$array"
! $sequence || exit 0

for ((i = 0; i < tasks; i++)); do
	merge+=("$work/$i.exr")
done
job=$("${sbatch[@]}" --job-name=rtdemo-merge --dependency="afterok:$array" --kill-on-invalid-dep=yes "$0" --job \
	"$rtdemo" merge -o "$output" "${merge[@]}")
echo "${job%%;*}"
