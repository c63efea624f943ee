<%- let (n, p) = (it.name, it.prefix.as_str()) -%>
/* <{ it.stamp }> */
/* A driver for the memory test of <{ it.chip.top() }>. It needs no library and no heap. */
#ifndef <{ p }>_DRIVER_H
#define <{ p }>_DRIVER_H

#include <stdint.h>

#include "<{ n }>_registers.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The way to the registers. Each function gets `context`. */
struct <{ n }>_bus {
  uint32_t (*read)(void *context, uint32_t offset);
  void (*write)(void *context, uint32_t offset, uint32_t value);
  /* Lets a pause by handshake pass. If it is null, the pause ends at once. */
  void (*rest)(void *context);
  /* Takes the next piece of the log. Only <{ n }>_map needs it. */
  void (*log)(void *context, const char *text);
  void *context;
  /* The reads of the status after which a test that shows no progress is given up. */
  uint32_t patience;
};

enum <{ n }>_result {
  <{ p }>_RESULT_OK,      /* it is done; of a test, it has passed */
  <{ p }>_RESULT_FAILED,  /* a memory has failed, or none was selected */
  <{ p }>_RESULT_STOPPED, /* the test was aborted, or the chip is locked */
  <{ p }>_RESULT_TIMEOUT,
  <{ p }>_RESULT_REFUSED  /* a test is running, or this memory cannot do that */
};

#define <{ p }>_EVERY_MEMORY 0xffffffffu

/* Chooses what a start tests: one <{ p }>_MEMORY_..., or <{ p }>_EVERY_MEMORY. */
enum <{ n }>_result <{ n }>_select(const struct <{ n }>_bus *bus, uint32_t memory);
<%- if it.loads_tests() %>

/* Loads the words of `bistgen program --format c` into the memory's controller. They stay until a reset. */
enum <{ n }>_result <{ n }>_load(const struct <{ n }>_bus *bus, uint32_t memory, const uint32_t *words, uint32_t count);
<%- endif %>
<%- if it.loads_orders() %>

/* The same for an address order. A row of more than 32 bits takes several words, the lowest first. */
enum <{ n }>_result <{ n }>_load_order(const struct <{ n }>_bus *bus, uint32_t memory, const uint32_t *words, uint32_t count);
<%- endif %>

<% if it.chip.options.boots() -%>
/* Waits until the memories may be used after a reset. It has FAILED if the fuses are damaged, or if a test has failed. */
enum <{ n }>_result <{ n }>_await_ready(const struct <{ n }>_bus *bus);

<% endif -%>
enum <{ n }>_result <{ n }>_start(const struct <{ n }>_bus *bus);

/* Waits for the verdict of a test that has been started. */
enum <{ n }>_result <{ n }>_wait(const struct <{ n }>_bus *bus);
<%- if it.chip.has_field_tests() %>

/* Starts the test that keeps the contents. It leaves out the selected memories that have no such test. */
enum <{ n }>_result <{ n }>_start_in_field(const struct <{ n }>_bus *bus);
<%- endif %>
<%- if it.chip.has_online_tests() %>

/* Online tests finish the word in hand, and begin no other until they are resumed. */
void <{ n }>_suspend(const struct <{ n }>_bus *bus);
void <{ n }>_resume(const struct <{ n }>_bus *bus);
<%- endif %>
<%- if it.chip.options.abort %>

/* Stops a running test. One that keeps the contents first puts every word back; <{ n }>_wait waits for that. */
void <{ n }>_stop(const struct <{ n }>_bus *bus);
<%- endif %>
<%- if it.chip.options.self_check %>

/* Forces a test of the selected memories to fail. It is OK if each has failed, so that its comparators can tell. */
<%- if it.chip.has_field_tests() %>
enum <{ n }>_result <{ n }>_self_check(const struct <{ n }>_bus *bus, int keeps_contents);
<%- else %>
enum <{ n }>_result <{ n }>_self_check(const struct <{ n }>_bus *bus);
<%- endif %>
<%- endif %>
<%- if it.repairs() %>

enum <{ n }>_health { <{ p }>_HEALTH_UNTESTED, <{ p }>_HEALTH_GOOD, <{ p }>_HEALTH_REPAIRED, <{ p }>_HEALTH_BEYOND_REPAIR };

/* What the last start has made of a memory. */
enum <{ n }>_health <{ n }>_health(const struct <{ n }>_bus *bus, uint32_t memory);

/* Read and load the repair word of a memory. `count` is its <{ p }>_..._REPAIR_BITS over 32, rounded up. */
enum <{ n }>_result <{ n }>_read_repair(const struct <{ n }>_bus *bus, uint32_t memory, uint32_t *words, uint32_t count);
enum <{ n }>_result <{ n }>_load_repair(const struct <{ n }>_bus *bus, uint32_t memory, const uint32_t *words, uint32_t count);
<%- endif %>
<%- if it.chip.options.fuse_words.is_some() %>

/* Adds to the fuses what they lack of the repairs, and waits for that. It has FAILED if the chip raises fuse_error. */
enum <{ n }>_result <{ n }>_burn(const struct <{ n }>_bus *bus);
<%- endif %>
<%- if it.diagnoses() %>

/* The first line of a log for `bistgen diagnose`. */
#define <{ p }>_LOG_HEADER "memory,run,element,op,address,bits\n"

/* Selects and tests one memory, and logs a line for each failing read; with diagnosis = "first", for the first.
   If `at_speed` is zero the test waits for each failure. Otherwise it never waits, and runs again for the next few. */
enum <{ n }>_result <{ n }>_map(const struct <{ n }>_bus *bus, uint32_t memory, int at_speed);
<%- endif %>

#ifdef __cplusplus
}
#endif

#endif
