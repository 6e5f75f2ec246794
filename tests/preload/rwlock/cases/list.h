// Each case gets a free lock of one kind, new or after heavy reading, and must leave it free.
#pragma once

// These pass on glibc too.
#define GLIBC_CASES(X)                                                                             \
    X(reader_and_waiting_writer)                                                                   \
    X(order_after_a_write)                                                                         \
    X(last_reader_admits_the_writer)                                                               \
    X(stopped_reader_follows_writer)                                                               \
    X(every_writer_gets_in)                                                                        \
    X(writer_gives_up)                                                                             \
    X(reader_gives_up)                                                                             \
    X(signals_do_not_end_a_wait)                                                                   \
    X(cancelled_in_a_wait)                                                                         \
    X(released_by_another_thread)                                                                  \
    X(held_past_thread_exit)                                                                       \
    X(read_very_deeply)                                                                            \
    X(many_held)                                                                                   \
    X(initialised_while_held)                                                                      \
    X(copied_while_free)                                                                           \
    X(unmapped_after_unlock)                                                                       \
    X(released_in_a_child)                                                                         \
    X(forked_beside_trywrlock)                                                                     \
    X(shared_with_a_child)                                                                         \
    X(polled_without_pshared)                                                                      \
    X(in_a_key_destructor)                                                                         \
    X(in_a_signal_handler)                                                                         \
    X(out_of_memory)                                                                               \
    X(writer_is_named)

// These ask for more, or take too long to repeat for each kind.
#define OUR_CASES(X)                                                                               \
    X(reads_write_nothing)                                                                         \
    X(free_lock_unlocked)                                                                          \
    X(write_ended_in_a_child)                                                                      \
    X(more_threads_than_rows)                                                                      \
    X(count_of_readers_is_full)

#define CASE_NAME(name) #name,
