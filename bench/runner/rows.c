#include "bench/runner/rows.h"

#define THREADS(count) .threads = (count)
#define PER_CPU(count) .threads = (count), .per_cpu = true
#define LOAD(mutexes, in, out) .locks = (mutexes), .inside = (in), .outside = (out)

static const struct row clients[] = {
    {"asio", CLIENT, "asio", PER_CPU(1), .cooperative = true},
    {"asio-4x", CLIENT, "asio", PER_CPU(4), .cooperative = true},
    {"kyoto", CLIENT, "kyoto", PER_CPU(1)},
    {"kyoto-4x", CLIENT, "kyoto", PER_CPU(4)},
    {"leveldb", CLIENT, "leveldb", PER_CPU(1)},
    {"leveldb-4x", CLIENT, "leveldb", PER_CPU(4)},
    {"leveldb_write", CLIENT, "leveldb_write", PER_CPU(1)},
    {"leveldb_write-4x", CLIENT, "leveldb_write", PER_CPU(4)},
    {"openssl_digest", CLIENT, "openssl_digest", PER_CPU(1)},
    {"openssl_digest-4x", CLIENT, "openssl_digest", PER_CPU(4)},
    /* With more threads than CPUs, this one would time the scheduler. */
    {"polling", CLIENT, "polling", PER_CPU(1), .cooperative = true},
    {"shared_map", CLIENT, "shared_map", PER_CPU(1)},
    {"shared_map-4x", CLIENT, "shared_map", PER_CPU(4)},
    {"spdlog", CLIENT, "spdlog", PER_CPU(1)},
    {"spdlog-4x", CLIENT, "spdlog", PER_CPU(4)},
    {"spdlog_async", CLIENT, "spdlog_async", PER_CPU(1), .cooperative = true},
    {"spdlog_async-4x", CLIENT, "spdlog_async", PER_CPU(4), .cooperative = true},
    {"sqlite", CLIENT, "sqlite", PER_CPU(1)},
    {"sqlite-4x", CLIENT, "sqlite", PER_CPU(4)},
    {0},
};

static const struct row shapes[] = {
    {"one-thread", SHAPE, "plain", THREADS(0), LOAD(1, 0, 0)},
    {"uncontended", SHAPE, "plain", THREADS(1), LOAD(1, 0, 0)},
    {"spread", SHAPE, "plain", PER_CPU(1), LOAD(64, 2, 10)},
    {"hot", SHAPE, "plain", PER_CPU(1), LOAD(1, 2, 0)},
    {"hot-4x", SHAPE, "plain", PER_CPU(4), LOAD(1, 2, 0)},
    {"mixed", SHAPE, "plain", PER_CPU(1), LOAD(1, 20, 60)},
    {"mixed-4x", SHAPE, "plain", PER_CPU(4), LOAD(1, 20, 60)},
    {"mixed-32x", SHAPE, "plain", PER_CPU(32), LOAD(1, 20, 60)},
    {"long-4x", SHAPE, "plain", PER_CPU(4), LOAD(1, 5000, 5000)},
    {0},
};

#define SOURCE " fakesrc num-buffers=120000 ! f."

/* These programs run in the scratch folder. */
static const struct row programs[] = {
    {"sysbench-mutex", PROGRAM,
     .what = "sysbench mutex --threads=8 --mutex-num=1 --mutex-locks=1000000 --mutex-loops=50 run"},
    {"sysbench-threads", PROGRAM,
     .what = "sysbench threads --threads=8 --thread-locks=2 --thread-yields=100 --events=2000 "
             "--time=0 run"},
    {"rocksdb-read", PROGRAM,
     .what = "db_bench --db=rocksdb --use_existing_db=1 --benchmarks=readrandom --num=100000 "
             "--reads=50000 --threads=8 --cache_numshardbits=0 --cache_size=100000000",
     .prepare = "db_bench --db=rocksdb --benchmarks=fillseq --num=100000 --compression_type=none"},
    {"gstreamer", PROGRAM,
     .what = "gst-launch-1.0 -q funnel name=f ! fakesink" SOURCE SOURCE SOURCE SOURCE SOURCE SOURCE,
     .prepare = "gst-inspect-1.0 funnel"}, /* which builds the registry of plugins */
    {0},
};

/* A "guest" is a low-rate thread, which locks once a millisecond. The busy threads run the same
 * load as the row `mixed`. */
static const struct row guests[] = {
    {"guest-4", LOW_RATE, THREADS(4), LOAD(1, 20, 60)},
    {"guest-8", LOW_RATE, THREADS(8), LOAD(1, 20, 60)},
    {0},
};

/* A "cliff" is a load on which a lock may be far slower than glibc's. */
static const struct row cliffs[] = {
    {"holder-yields", SHAPE, "yield", PER_CPU(4), LOAD(2, 2, 0)},
    {"holder-sleeps", SHAPE, "sleep", PER_CPU(4), LOAD(1, 2, 60)},
    {"holder-writes", SHAPE, "write", PER_CPU(4), LOAD(1, 2, 60)},
    {"queue", SHAPE, "queue", PER_CPU(1), LOAD(1, 64, 60)},
    {"queue-4x", SHAPE, "queue", PER_CPU(4), LOAD(1, 64, 60)},
    {"queue-of-one", SHAPE, "queue", PER_CPU(1), LOAD(1, 1, 60)},
    {"queue-of-four", SHAPE, "queue", PER_CPU(1), LOAD(1, 4, 20)},
    {"queue-3", SHAPE, "queue", THREADS(3), LOAD(1, 64, 600)},
    {"queue-slow-4x", SHAPE, "queue", PER_CPU(4), LOAD(1, 64, 2000)},
    {"broadcast-64", SHAPE, "broadcast", THREADS(65), LOAD(1, 0, 60)},
    {"recursive-alone", SHAPE, "recursive", THREADS(1), LOAD(1, 0, 0), .no_peers = true},
    {"recursive-4x", SHAPE, "recursive", PER_CPU(4), LOAD(1, 20, 60), .no_peers = true},
    {"errorcheck-alone", SHAPE, "errorcheck", THREADS(1), LOAD(1, 0, 0), .no_peers = true},
    {"errorcheck-4x", SHAPE, "errorcheck", PER_CPU(4), LOAD(1, 20, 60), .no_peers = true},
    {"adaptive-alone", SHAPE, "adaptive", THREADS(1), LOAD(1, 0, 0), .no_peers = true},
    {"trylock", SHAPE, "trylock", PER_CPU(1), LOAD(1, 20, 60)},
    {"trylock-4x", SHAPE, "trylock", PER_CPU(4), LOAD(1, 20, 60)},
    {"timed-4x", SHAPE, "timed", PER_CPU(4), LOAD(1, 20, 60), .no_peers = true},
    {"short-lived", SHAPE, "brief", THREADS(1), LOAD(1, 0, 0)},
    {"nested-4x", SHAPE, "nested", PER_CPU(4), LOAD(8, 20, 60)},
    {"poller", SHAPE, "poller", THREADS(2), LOAD(1, 20, 2000)},
    {"neighbour", SHAPE, "plain", PER_CPU(1), LOAD(1, 20, 60), .surroundings = BUSY_NEIGHBOUR},
    {"neighbour-long", SHAPE, "plain", PER_CPU(4), LOAD(1, 5000, 5000),
     .surroundings = BUSY_NEIGHBOUR},
    {"one-cpu", SHAPE, "plain", THREADS(8), LOAD(1, 20, 60), .surroundings = ONE_CPU},
    {"one-cpu-long", SHAPE, "plain", THREADS(8), LOAD(1, 5000, 5000), .surroundings = ONE_CPU},
    {"light", SHAPE, "plain", PER_CPU(1), LOAD(1, 5, 300)},
    {"in-step", SHAPE, "plain", PER_CPU(1), LOAD(1, 20, 120)},
    {"light-3", SHAPE, "plain", THREADS(3), LOAD(1, 20, 1000)},
    {"half-inside", SHAPE, "plain", PER_CPU(1), LOAD(1, 100, 100)},
    {"light-4x", SHAPE, "plain", PER_CPU(4), LOAD(1, 20, 250)},
    {"medium-2x", SHAPE, "plain", PER_CPU(2), LOAD(1, 200, 200)},
    {"serial-4x", SHAPE, "plain", PER_CPU(4), LOAD(1, 1000, 0)},
    {"very-long-4x", SHAPE, "plain", PER_CPU(4), LOAD(1, 100000, 50000)},
    {"four-locks-8x", SHAPE, "plain", PER_CPU(8), LOAD(4, 20, 60)},
    {"crowd", SHAPE, "plain", THREADS(512), LOAD(1, 20, 60)},
    {"broadcast-200", WORKLOAD, .what = "broadcast 1 200 100"},
    {"broadcast-32", WORKLOAD, .what = "broadcast 2 32 1000"},
    {"tiny-jobs", WORKLOAD, .what = "tiny_jobs 8"},
    {"thread-per-request", WORKLOAD, .what = "thread_per_request 32"},
    {"steady-feed", WORKLOAD, .what = "steady_feed 35"},
    {"trylock-sweep", WORKLOAD, .what = "trylock_sweep 7"},
    {"fresh-mutexes", WORKLOAD, .what = "fresh_locks 1 0 1"},
    {"fresh-rwlocks", WORKLOAD, .what = "fresh_locks 32 1 300"},
    {"rw-1000-threads", WORKLOAD, .what = "rw_many_threads 1000"},
    {"rw-phases", WORKLOAD, .what = "rw_phases", .no_peers = true},
    {"rw-nested", WORKLOAD, .what = "rw_nested", .no_peers = true},
    {"rw-deep", WORKLOAD, .what = "rw_deep 4", .no_peers = true},
    {"shared-mutex-third", WORKLOAD, .what = "shared_mutex 8"},
    {0},
};

/* In the shape rw_N, one acquisition in N is a write. rw_0 only reads. */
static const struct row rwlocks[] = {
    {"rw-read-alone", SHAPE, "rw_0", THREADS(1), LOAD(1, 0, 0)},
    {"rw-write-alone", SHAPE, "rw_1", THREADS(1), LOAD(1, 0, 0)},
    {"rw-twice-alone", SHAPE, "rw_twice", THREADS(1), LOAD(1, 0, 0), .no_peers = true},
    {"rw-short-lived", SHAPE, "rw_brief", THREADS(1), LOAD(1, 0, 0)},
    {"rw-reads", SHAPE, "rw_0", PER_CPU(1), LOAD(1, 5, 10)},
    {"rw-rare", SHAPE, "rw_1000", PER_CPU(1), LOAD(1, 5, 10)},
    {"rw-rare-4x", SHAPE, "rw_1000", PER_CPU(4), LOAD(1, 5, 10)},
    {"rw-some", SHAPE, "rw_100", PER_CPU(1), LOAD(1, 5, 10)},
    {"rw-twice", SHAPE, "rw_twice", PER_CPU(1), LOAD(1, 5, 10), .no_peers = true},
    {"rw-tenth", SHAPE, "rw_10", PER_CPU(1), LOAD(1, 20, 60)},
    {"rw-tenth-4x", SHAPE, "rw_10", PER_CPU(4), LOAD(1, 20, 60)},
    {"rw-half", SHAPE, "rw_2", PER_CPU(1), LOAD(1, 20, 60)},
    {"rw-writers", SHAPE, "rw_1", PER_CPU(1), LOAD(1, 20, 60)},
    {"rw-writers-4x", SHAPE, "rw_1", PER_CPU(4), LOAD(1, 20, 60)},
    {"rw-spread", SHAPE, "rw_10", PER_CPU(1), LOAD(4096, 5, 10)},
    {"rw-long", SHAPE, "rw_100", PER_CPU(1), LOAD(1, 5000, 500)},
    {"rw-long-4x", SHAPE, "rw_100", PER_CPU(4), LOAD(1, 5000, 500)},
    {"rw-one-cpu", SHAPE, "rw_100", THREADS(8), LOAD(1, 20, 60), .surroundings = ONE_CPU},
    {0},
};

/* Ordinary programs in which spinning or reader bias is likely to lose. */
static const struct row patterns[] = {
    {"phases-short", WORKLOAD, .what = "phases 4 4000"},
    {"phases-long", WORKLOAD, .what = "phases 4 20000"},
    {"stripes-16", WORKLOAD, .what = "striped_cache 8 16"},
    {"stripes-1024", WORKLOAD, .what = "striped_cache 64 1024"},
    {"polled-job", WORKLOAD, .what = "polled_job 1"},
    {"polled-job-4", WORKLOAD, .what = "polled_job 4"},
    {"transfers", WORKLOAD, .what = "transfers 2"},
    {"transfers-8", WORKLOAD, .what = "transfers 8"},
    {"pipeline-2", WORKLOAD, .what = "pipeline 2 2048"},
    {"pipeline-6", WORKLOAD, .what = "pipeline 6 256"},
    {"ping-pong", WORKLOAD, .what = "ping_pong 1 5000"},
    {"ping-pong-4", WORKLOAD, .what = "ping_pong 4 500"},
    {"barrier-2", WORKLOAD, .what = "barrier 2 15000"},
    {"barrier-8", WORKLOAD, .what = "barrier 8 1000"},
    {"large-state", WORKLOAD, .what = "large_state 2 4096"},
    {"large-state-8", WORKLOAD, .what = "large_state 8 512"},
    {"ticks", WORKLOAD, .what = "ticks 6"},
    {"faulting-arena", WORKLOAD, .what = "faulting_arena 4"},
    {"hand-over-hand", WORKLOAD, .what = "hand_over_hand 2"},
    {"hand-over-hand-8", WORKLOAD, .what = "hand_over_hand 8"},
    {"work-stealing", WORKLOAD, .what = "work_stealing 2"},
    {"work-stealing-6", WORKLOAD, .what = "work_stealing 6"},
    {"timed-pool", WORKLOAD, .what = "timed_pool 16"},
    {"bystanders", WORKLOAD, .what = "bystanders 4 1"},
    {"route-bursts", WORKLOAD, .what = "route_table 4 0"},
    {"route-writers", WORKLOAD, .what = "route_table 4 1"},
    {"snapshot-writer", WORKLOAD, .what = "snapshot_writer 1"},
    {"fork-join", WORKLOAD, .what = "fork_join"},
    {"ordered-output", WORKLOAD, .what = "ordered_output 6"},
    {"batching-logger", WORKLOAD, .what = "batching_logger 1"},
    {"batching-logger-4", WORKLOAD, .what = "batching_logger 4"},
    {0},
};

const struct group groups[] = {
    {"clients", clients, "per us", .by_default = true},
    {"main", shapes, "per us", .by_default = true},
    {"programs", programs, "per s", .by_default = true},
    {"guests", guests, "per us", .by_default = true},
    {"cliffs", cliffs, "per us", .by_default = false},
    {"rwlocks", rwlocks, "per us", .by_default = false},
    {"patterns", patterns, "per us", .by_default = false},
    {0},
};
