/* From entries to lines. */
#include "shim/format/print.h"
#include "tests/cli/format/plant.h"

#include <criterion/criterion.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

static struct plant plant;
static struct process_entry *process;
static char buffer[1 << 20];

static void start(void)
{
    process = plant_process(&plant, 7, 1);
}

TestSuite(print, .init = start, .timeout = 60);

static bool print_into(struct text *text)
{
    static uint32_t scratch[PLANT_BLOCKS * BLOCK_UNITS];
    memset(scratch, 0xff, sizeof scratch);
    return print_entries(text, plant.bytes, plant.used, scratch, PROCESS_DIED, 0);
}

/* Every line must be JSON. */
static json_t *lines_of(const char *type)
{
    struct text text = text_in(buffer, sizeof buffer);
    cr_assert(print_into(&text) && text_fits(&text));
    json_t *found = json_array();
    for (char *rest = buffer, *line; *(line = strsep(&rest, "\n"));) {
        json_t *object = json_loads(line, 0, NULL);
        cr_assert(object, "%s", line);
        if (strcmp(json_string_value(json_object_get(object, "type")), type) == 0)
            json_array_append(found, object);
        json_decref(object);
    }
    return found;
}

static json_t *only(const char *type)
{
    json_t *lines = lines_of(type);
    cr_assert_eq(json_array_size(lines), 1, "%zu %s lines", json_array_size(lines), type);
    return json_array_get(lines, 0);
}

/* `expected` is an object, with ' for ". A field that it gives as "absent" must be. */
static void expect_fields(const json_t *line, const char *expected)
{
    char *source = strdup(expected);
    for (char *at = source; (at = strchr(at, '\''));)
        *at = '"';
    json_t *fields = json_loads(source, 0, NULL), *value;
    cr_assert(fields, "%s", source);
    const char *key;
    json_object_foreach(fields, key, value)
    {
        json_t *actual = json_object_get(line, key) ?: json_string("absent");
        cr_expect(json_equal(actual, value), "%s is %s", key, json_dumps(actual, JSON_ENCODE_ANY));
    }
    free(source);
}

Test(print, a_process_that_never_waited_has_only_its_first_and_last_lines)
{
    plant_lock(&plant, 64, 0)->acquired = 5;
    plant_thread(&plant, 8, NULL);
    plant_stack(&plant, 16, 1);
    process->thread_ns = 12;
    expect_fields(only("process"),
                  "{'pid':7,'run':'0100000000000000','state':'died','thread_ns':12,"
                  "'elapsed_ns':8000,'modules':[{'path':'/shop','build_id':null}]}");
    expect_fields(only("process"), "{'end_mark':true,'version':'absent'}");
    expect_fields(only("end"), "{'pid':7,'run':'0100000000000000','lines':2}");
}

Test(print, waiters_add_up_to_their_lock)
{
    struct lock_entry *lock = plant_lock(&plant, 64, 6);
    lock->timeouts = 1;
    lock->acquired = 4;
    lock->acquired_before = 5;
    lock->holds_guessed = true;
    entry_ref stack = plant_stack(&plant, 16, 1);
    plant_charge(&plant, lock, ROLE_WAITER, stack, 2)->estimated = true;
    plant_charge(&plant, lock, ROLE_WAITER, 0, 1);
    plant_charge(&plant, lock, ROLE_LOCKER, stack, 0);
    plant_charge(&plant, lock, ROLE_UNLOCKER, 0, 3);
    expect_fields(only("mutex"),
                  "{'acquired':9,'reads':'absent','estimates':['hold_ns','hold_max_ns'],'waiters':["
                  "{'count':2,'wait_ns':200,'frames':[{'module':0,'offset':16}],'estimated':true},"
                  "{'count':5,'wait_ns':400,'frames':[]}],"
                  "'holders':[{'count':3,'wait_ns':300,'frames':[],'at':'unlock'}]}");
}

Test(print, a_stack_is_cut_at_an_unknown_module)
{
    entry_ref ref = plant_stack(&plant, 16, 3);
    ((struct stack_entry *)(plant.bytes + ref * UNIT))->frames[1] = (place)2 << PLACE_SHIFT;
    plant_charge(&plant, plant_lock(&plant, 64, 1), ROLE_WAITER, ref, 1);
    expect_fields(json_array_get(json_object_get(only("mutex"), "waiters"), 0),
                  "{'frames':[{'module':0,'offset':16}],'cut':true}");
}

Test(print, a_read_write_lock_is_one_line)
{
    struct lock_entry *lock = plant_lock(&plant, 64, 3);
    plant_readers(&plant, lock, 2)->overlapped = 4;
    lock->reads = 0; /* as if it was copied too early to know */
    json_t *line = only("mutex");
    expect_fields(line, "{'mutex_type':'rwlock','acquired':5,'wait_ns':500,'histogram':[5],"
                        "'waiters':[{'count':3,'wait_ns':300,'frames':[],'mode':'write'},"
                        "{'count':2,'wait_ns':200,'frames':[],'mode':'read'}]}");
    expect_fields(json_object_get(line, "reads"), "{'contended':2,'histogram':[2],'overlapped':4}");
}

Test(print, a_wait_under_way_names_its_holder)
{
    plant_everything(&plant);
    plant_thread(&plant, 9, NULL);
    json_t *mutex = only("mutex"), *threads = lines_of("thread"), *stacks = lines_of("stack");
    expect_fields(mutex, "{'waiting':1,'waiting_ns':6000,'held_at':{'module':0,'offset':32}}");
    cr_assert_eq(json_array_size(threads), 2);
    expect_fields(json_array_get(threads, 0), "{'tid':7,'waiting':'absent'}");
    json_t *waiting = json_object_get(json_array_get(threads, 1), "waiting");
    expect_fields(waiting, "{'mode':'write','began_at_ns':2000,'wait_ns':6000,'timed':false}");
    expect_fields(only("wait"), "{'mode':'read','began_at_ns':1000,'wait_ns':1000000,'tid':8}");
    cr_expect(json_equal(json_object_get(only("wait"), "mutex"), json_object_get(mutex, "id")));
    cr_expect(json_equal(json_object_get(json_object_get(waiting, "holder"), "stack"),
                         json_object_get(json_array_get(stacks, 1), "id")));
}

Test(print, only_the_holders_among_many_idle_threads_have_lines)
{
    struct lock_entry *lock = plant_lock(&plant, 64, 1);
    for (uint32_t tid = 1; tid <= 1200; tid++) {
        plant_thread(&plant, tid, NULL);
        if (tid % 100 == 0)
            plant_long_wait(&plant, lock)->holder.tid = tid - 50;
    }
    json_t *threads = lines_of("thread");
    cr_assert_eq(json_array_size(threads), 12);
    expect_fields(json_array_get(threads, 11), "{'tid':1150}");
}

Test(print, a_withheld_lock_leaves_no_trace)
{
    struct lock_entry *lock = plant_lock(&plant, 64, 1);
    lock->withheld = true;
    plant_thread(&plant, 8, lock);
    plant_long_wait(&plant, lock)->stack = plant_stack(&plant, 16, 1);
    const char *types[] = {"mutex", "thread", "wait", "stack"};
    for (int i = 0; i < 4; i++)
        cr_expect_eq(json_array_size(lines_of(types[i])), 0, "%s", types[i]);
}

Test(print, the_length_of_text_that_did_not_fit_is_enough)
{
    plant_everything(&plant);
    struct text text = text_in(buffer, 100);
    print_into(&text);
    text = text_in(buffer, text.length);
    print_into(&text);
    cr_expect(text_fits(&text));
}

Test(print, there_must_be_a_sound_process)
{
    struct text text = text_in(buffer, sizeof buffer);
    process->node_count = MAX_NUMA_NODES + 1;
    cr_expect_not(print_into(&text));
    cr_expect_not(print_entries(&text, NULL, 0, NULL, PROCESS_DIED, 0));
}

Test(print, any_damage_still_gives_json)
{
    srandom(1);
    for (int round = 0; round < 2000; round++) {
        start();
        plant_everything(&plant);
        size_t first = (PROCESS_REF + process->entry.units) * UNIT;
        for (int i = 0; i < 30; i++)
            plant.bytes[first + random() % (plant.used * UNIT - first)] = random() % (i ? 48 : 256);
        json_t *lines = lines_of("process");
        cr_assert_eq(json_array_size(lines), 1);
        json_decref(lines);
    }
}

Test(print, the_lightest_of_too_many_stacks_are_combined)
{
    enum { BLOCKS = 64, UNITS = BLOCKS * BLOCK_UNITS, HEAVY_NS = 1 << 20, ROOM = 16 << 20 };
    static _Alignas(UNIT) char bytes[BLOCKS * BLOCK];
    static uint32_t scratch[UNITS];
    struct charge_entry *charge = plant_charge(&plant, plant_lock(&plant, 64, 1), ROLE_LOCKER,
                                               plant_stack(&plant, 16, MAX_DEPTH), 1);
    memcpy(bytes, plant.bytes, sizeof plant.bytes);
    json_int_t planted = 1;
    for (size_t ref = plant.used; ref < UNITS; ref++) {
        ref += ref % BLOCK_UNITS == 0;
        charge->wait_ns = ref == UNITS / 2 + 2 ? HEAVY_NS : 1;
        memcpy(bytes + ref * UNIT, charge, UNIT);
        planted++;
    }
    struct text text = text_in(malloc(ROOM), ROOM);
    cr_assert(print_entries(&text, bytes, UNITS, scratch, PROCESS_DIED, 0) && text_fits(&text));
    json_t *line = json_loads(strchr(text.start, '\n'), JSON_DISABLE_EOF_CHECK, NULL);
    json_t *holders = json_object_get(line, "holders");
    json_int_t count = 0, heavy_frames = 0;
    for (size_t i = 0; i < json_array_size(holders); i++) {
        json_t *holder = json_array_get(holders, i);
        count += json_integer_value(json_object_get(holder, "count"));
        if (json_integer_value(json_object_get(holder, "wait_ns")) == HEAVY_NS)
            heavy_frames += (json_int_t)json_array_size(json_object_get(holder, "frames"));
    }
    cr_expect(count == planted && heavy_frames == MAX_DEPTH);
    json_decref(line);
    free(text.start);
}
