#!/usr/bin/env bash
# Usage: slurm-cluster.sh COMMAND [ARG...]
# Runs COMMAND beside a Slurm of two nodes, from Debian 12's packages. It needs root, and installs nothing.
# The cluster has its own network, mounts and processes, so it meets no service of this machine's. However COMMAND
# ends, the kernel then ends the daemons and the jobs, and drops their files.
set -euo pipefail
# shellcheck source=scripts/debian.sh
source "$(dirname "$0")/debian.sh"

(($#)) || { say "give a command to run, such as sinfo" && exit 2; }
fetch slurm
if [[ $1 != --inside ]]; then
	((EUID == 0)) || die "it needs root, because Slurm sets the user and the groups of each job"
	overlay unshare --net --uts --ipc --pid --fork --kill-child --mount-proc "$0" --inside "$@"
fi
shift
(($$ == 1)) || die "--inside is for its own use"

mount -t tmpfs -o mode=755 tmpfs /run
state=/run/cluster
mkdir -p "$state"/{controller,node1,node2}
hostname localhost
"$folder/bin/ip" link set lo up
# Slurm resolves names with AI_ADDRCONFIG, which finds nothing while 127.0.0.1 is the only address.
"$folder/bin/ip" address add 127.0.0.2/8 dev lo

export SLURM_CONF=$state/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=vkrt
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket,cred_expire=5
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/%n
SlurmctldPidFile=$state/controller.pid
SlurmdPidFile=$state/%n.pid
SlurmctldLogFile=$state/controller.log
SlurmdLogFile=$state/%n.log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=node1 NodeHostname=localhost NodeAddr=127.0.0.1 Port=17001 CPUs=1
NodeName=node2 NodeHostname=localhost NodeAddr=127.0.0.2 Port=17002 CPUs=1
PartitionName=all Nodes=ALL Default=YES State=UP
END

show_logs() { (($? == 0)) || tail -n 15 "$state"/*.log >&2; }
trap show_logs EXIT
trap 'exit 130' INT TERM # the first process of a namespace ignores the signals that it does not catch

/usr/sbin/mungekey --create --keyfile="$state/munge.key"
/usr/sbin/munged --key-file="$state/munge.key" --socket="$state/munge.socket" --pid-file="$state/munge.pid" \
	--log-file="$state/munge.log" --seed-file="$state/munge.seed"
/usr/sbin/slurmctld
/usr/sbin/slurmd -N node1
/usr/sbin/slurmd -N node2
until [[ $(sinfo --noheader --states=idle --format=%D) == 2 ]]; do
	((SECONDS < 120)) || die "the two nodes did not come up"
	sleep 0.2
done
"$@"
