#!/bin/sh
# Runs a sharded mirdiff campaign as a Slurm job array, and merges it in a dependent job.
#
#   slurm.sh DIR SHARDS TIME [SBATCH OPTION]... [-- FUZZ OPTION...]
#   slurm.sh ~/night 64 8h --partition=batch --cpus-per-task=4 --time=8:15:00 -- --target all
#
# DIR must be on a file system that all nodes share. The result is DIR/merged/report.html.
# MIRDIFF names the binary if it is not on PATH, and SEED the seed if it is not to be random.
set -eu

case ${1-} in
--shard-job)
    mirdiff=$2 dir=$3 shards=$4 time=$5 seed=$6
    shift 6
    # Defaults go first, and only where the user gives no such option.
    has() {
        pattern=$1
        shift
        printf '%s\n' "$@" | grep -Eq -- "^($pattern)"
    }
    has '--jobs(=|$)|-j' "$@" || set -- --jobs "${SLURM_CPUS_PER_TASK:-1}" "$@"
    has '--total$' "$@" || set -- --total "$@"
    # A requeued task comes back here with the same folder, so it resumes, and --total leaves it
    # only the rest of its time. `exec` lets Slurm's SIGTERM reach mirdiff.
    exec "$mirdiff" fuzz --out "$dir/shards/$SLURM_ARRAY_TASK_ID" --seed "$seed" \
        --shard "$SLURM_ARRAY_TASK_ID/$shards" --time "$time" "$@"
    ;;
--merge-job)
    mirdiff=$2 dir=$3
    set --
    for shard in "$dir"/shards/*; do
        if [ -f "$shard/campaign.json" ]; then
            set -- "$@" "$shard"
        else
            printf 'left out, as it never started: %s\n' "$shard" >&2
        fi
    done
    "$mirdiff" merge "$dir/merged" "$@"
    exec "$mirdiff" report "$dir/merged"
    ;;
esac

fail() {
    printf '%s\n' "$1" >&2
    exit 2
}

[ $# -ge 3 ] || fail "usage: $0 DIR SHARDS TIME [SBATCH OPTION]... [-- FUZZ OPTION...]"
case $2 in '' | 0* | *[!0-9]*) fail "SHARDS must be a positive number, not '$2'" ;; esac
mirdiff=$(command -v "${MIRDIFF:-mirdiff}") || fail "mirdiff is not on PATH; set MIRDIFF"
mirdiff=$(realpath -- "$mirdiff") script=$(realpath -- "$0")
mkdir -p -- "$1/shards" "$1/logs"
dir=$(realpath -- "$1") shards=$2 time=$3
shift 3

# Every task would fail on these, long after this script has returned.
for argument; do
    case ${in_fuzz_options-no}:$argument in
    no:--) in_fuzz_options=yes ;;
    yes:--out | yes:--out=* | yes:--seed | yes:--seed=* | yes:--shard | yes:--shard=* | yes:--time | yes:--time=*)
        fail "${argument%%=*} cannot be passed to mirdiff fuzz; it comes from DIR, SEED, SHARDS or TIME"
        ;;
    esac
done

# Kept in DIR, so that submitting again carries on with the same programs.
if [ -n "${SEED-}" ] || [ ! -s "$dir/seed" ]; then
    echo "${SEED:-$(od -An -N4 -tu4 /dev/urandom | tr -d ' ')}" >"$dir/seed"
fi
seed=$(cat "$dir/seed")
# Slurm reads % in the name of a log as a pattern.
logs=$(printf '%s/logs' "$dir" | sed 's/%/%%/g')

# Tasks that find something exit 1, so the merge must wait for any ending, not for success.
submit_merge() {
    for argument; do
        shift
        # The merge is one job, whichever tasks the user's --array picks.
        case ${skip-no}:$argument in
        next:*) skip=no ;;
        no:--) skip=rest ;;
        no:-a | no:--array) skip=next ;;
        no:-a* | no:--array=*) ;;
        no:*) set -- "$@" "$argument" ;;
        esac
    done
    sbatch --parsable --job-name=mirdiff-merge --output="$logs/merge.log" "$@" \
        --dependency="afterany:$array" "$script" --merge-job "$mirdiff" "$dir"
}

submit_array() {
    case " $* " in *" -- "*) ;; *) set -- "$@" -- ;; esac
    for argument; do
        shift
        if [ "$argument" = -- ]; then
            set -- "$@" "$script" --shard-job "$mirdiff" "$dir" "$shards" "$time" "$seed"
        else
            set -- "$@" "$argument"
        fi
    done
    sbatch --parsable --job-name=mirdiff --array="0-$((shards - 1))" --requeue \
        --output="$logs/%a.log" --open-mode=append "$@"
}

# --parsable prints JOB or JOB;CLUSTER.
array=$(submit_array "$@")
array=${array%%;*}
merge=$(submit_merge "$@")
printf 'array %s\nmerge %s\n' "$array" "${merge%%;*}"
