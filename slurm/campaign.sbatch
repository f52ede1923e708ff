#!/usr/bin/env bash
#SBATCH --job-name=twinfleet
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=8
#SBATCH --time=08:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

# `twinfleet submit` writes these settings from the campaign. To use this file by itself, adapt them, and run
#   sbatch campaign.sbatch campaign.toml OUT
twinfleet=twinfleet
campaign=$1
output=$2
flags=()
launcher=srun
shares=${SLURM_ARRAY_TASK_COUNT:-1} # An array is numbered from 1.
margin=120
restarts=3
requeues=20
# End of the settings.

say() { echo "$(date '+%F %T') $*" >&2; }

job=$SLURM_JOB_ID
arguments=(run "$campaign" --json "${flags[@]}")
if [ -n "${SLURM_ARRAY_TASK_ID:-}" ]; then
  job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID # The plain number of the last task would requeue them all.
  arguments+=(--share "$SLURM_ARRAY_TASK_ID/$shares")
fi

# Slurm itself requeues after pre-emption or a dead node, and those count too.
if [ "${SLURM_RESTART_COUNT:-0}" -gt "$requeues" ]; then
  say "giving up after $requeues requeues; submit again to resume"
  exit 75
fi

# The signal can be late, so the run watches the clock as well.
end=$(SLURM_TIME_FORMAT=%s squeue --noheader --jobs "$job" --format %e)
[[ ! $end =~ ^[0-9]+$ ]] || arguments+=(--until $((end - margin)))

if [ "${SLURM_NTASKS:-1}" -le 1 ]; then
  launch=()
elif [ "$launcher" = mpirun ]; then
  launch=(mpirun --bind-to none -np "$SLURM_NTASKS")
else
  launch=(srun --mpi=pmix --kill-on-bad-exit=1 ${SLURM_CPUS_PER_TASK:+--cpus-per-task="$SLURM_CPUS_PER_TASK"})
fi

signal=
child=
trap 'signal=${signal:-USR1}; [ -z "$child" ] || kill -USR1 "$child"' USR1
trap 'signal=TERM; [ -z "$child" ] || kill -USR1 "$child"' TERM
answer=$(mktemp)
trap 'rm -f "$answer"' EXIT

# A launcher has exit statuses of its own, so the run's answer decides what happens next.
for ((attempt = 0; ; attempt++)); do
  [ -z "$signal" ] || break
  say "starting job $job"
  "${launch[@]}" "$twinfleet" "${arguments[@]}" >"$answer" &
  child=$!
  while kill -0 "$child" 2>/dev/null; do wait "$child"; done
  child=
  if [[ $(<"$answer") =~ \"exit_status\":([0-9]+) ]]; then
    "$twinfleet" status "$output"
    exit "${BASH_REMATCH[1]}"
  fi
  ! grep -q '"cause":"interrupted"' "$answer" || break
  # "terminated" is what the others say when one rank dies.
  grep -q '"cause":"terminated"' "$answer" || ! grep -q '^{"error"' "$answer" || exit 2
  [ -z "$signal" ] || break
  if [ "$attempt" -ge "$restarts" ]; then
    say "giving up after $restarts restarts; submit again to resume"
    exit 75
  fi
  say "a rank has died; restarting"
  sleep 2
done

# TERM is a cancellation, or a pre-emption after which Slurm requeues. The work so far is saved either way.
if [ "$signal" != TERM ] && [ "${SLURM_RESTART_COUNT:-0}" -lt "$requeues" ]; then
  say "stopped; requeueing"
  scontrol requeue "$job"
else
  say "stopped; the same campaign resumes from here"
fi
exit 75
