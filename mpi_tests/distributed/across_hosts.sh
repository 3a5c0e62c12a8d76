#!/usr/bin/env bash
# Runs a program under Open MPI on several hosts that this machine plays: each has its own network
# namespace, host name and shared memory, and they talk over TCP. Nothing outlives the run.
# usage: across_hosts.sh HOSTS RANKS_PER_HOST PROGRAM [ARGUMENT...]
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
self=$(realpath "$0")
subnet=10.77.0

case $1 in
  --enter) # HOST COMMAND...: what ssh is to a real host.
    exec ip netns exec "$2" unshare --uts --ipc --mount sh -c \
      "hostname $2 && mount -t tmpfs none /dev/shm && ${*:3}"
    ;;
  --isolated) shift ;;
  *)
    isolate=(unshare --net --mount --pid --fork --kill-child --mount-proc)
    ((EUID == 0)) || isolate+=(--user --map-root-user)
    if ! "${isolate[@]}" ip link add probe type veth 2>/dev/null; then
      echo "skipped: this user cannot make network namespaces"
      exit 77
    fi
    exec "${isolate[@]}" bash "$self" --isolated "$@"
    ;;
esac

hosts=$1 ranks_per_host=$2
shift 2
mount -t tmpfs none /run
echo "127.0.0.1 localhost" >/run/hosts
ip link add switch type bridge
ip link set switch up
for ((k = 1; k <= hosts; ++k)); do
  ip netns add "host$k"
  ip link add "port$k" type veth peer name eth0 netns "host$k"
  ip link set "port$k" master switch up
  ip -n "host$k" address add "$subnet.$k/24" dev eth0
  ip -n "host$k" link set eth0 up
  ip -n "host$k" link set lo up
  echo "$subnet.$k host$k" >>/run/hosts
  echo "host$k slots=$ranks_per_host" >>/run/hostfile
done
mount --bind /run/hosts /etc/hosts

launch() {
  bash "$self" --enter host1 "$(printf '%q ' "${MPIEXEC:-mpirun}" --allow-run-as-root \
    --hostfile /run/hostfile --bind-to none -x OMP_NUM_THREADS -x OMP_WAIT_POLICY \
    --mca plm_rsh_agent "bash $self --enter" --mca plm_rsh_no_tree_spawn 1 \
    --mca pml ob1 --mca btl self,vader,tcp --mca btl_tcp_if_include "$subnet.0/24" \
    --mca oob_tcp_if_include "$subnet.0/24" --mca orte_tmpdir_base /run "$@")"
}

[[ $(launch hostname | sort -u | wc -l) == "$hosts" ]]
launch "$@"
