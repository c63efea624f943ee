<%- let (n, p) = (it.name, it.prefix.as_str()) -%>
/* <{ it.stamp }> */
#include "<{ n }>_driver.h"

#define GET(offset) bus->read(bus->context, offset)
#define PUT(offset, value) bus->write(bus->context, offset, value)
#define IS_BUSY() (GET(<{ p }>_STATUS_OFFSET) & <{ p }>_STATUS_BUSY_MASK)
<%- if it.loads_tests() || it.loads_orders() || it.diagnoses() %>

static const struct abilities {
  const char *name;
  uint8_t test_words, order_words, order_parts; /* a row of the order takes `order_parts` words */
  uint8_t kept;                                 /* the failures that one test at speed can tell */
  uint8_t maps;                                 /* all failures can be had */
  uint16_t address_parts, data_parts;           /* the registers of an address, and of a word */
} memories[] = {
<%- for m in it.memories %>
    {"<{ m.name }>", <{ m.test_words }>, <{ m.order_words }>, <{ m.order_parts }>, <{ m.kept }>, <{ m.maps }>, <{ m.address_parts }>, <{ m.data_parts }>},
<%- endfor %>
};
<%- endif %>

enum <{ n }>_result <{ n }>_select(const struct <{ n }>_bus *bus, uint32_t memory) {
  uint32_t word;
  if (memory >= <{ p }>_MEMORIES && memory != <{ p }>_EVERY_MEMORY) return <{ p }>_RESULT_REFUSED;
  for (word = 0; 32 * word < <{ p }>_MEMORIES; word++) {
    const uint32_t own = memory / 32 == word ? (uint32_t)1 << memory % 32 : 0;
    PUT(<{ p }>_SELECT0_OFFSET + 4 * word, memory == <{ p }>_EVERY_MEMORY ? 0xffffffffu : own);
  }
  return <{ p }>_RESULT_OK;
}
<%- if it.loads_tests() %>

enum <{ n }>_result <{ n }>_load(const struct <{ n }>_bus *bus, uint32_t memory, const uint32_t *words, uint32_t count) {
  uint32_t word;
  if (memory >= <{ p }>_MEMORIES || count == 0 || count != memories[memory].test_words || IS_BUSY()) return <{ p }>_RESULT_REFUSED;
  PUT(<{ p }>_WINDOW_OFFSET, memory);
  for (word = 0; word < count; word++) PUT(<{ p }>_PROGRAM0_OFFSET + 4 * word, words[word]);
  return <{ p }>_RESULT_OK;
}
<%- endif %>
<%- if it.loads_orders() %>

enum <{ n }>_result <{ n }>_load_order(const struct <{ n }>_bus *bus, uint32_t memory, const uint32_t *words, uint32_t count) {
  uint32_t row, part;
  if (memory >= <{ p }>_MEMORIES || count == 0 || IS_BUSY()) return <{ p }>_RESULT_REFUSED;
  if (count != (uint32_t)memories[memory].order_words * memories[memory].order_parts) return <{ p }>_RESULT_REFUSED;
  PUT(<{ p }>_WINDOW_OFFSET, memory);
  for (row = 0; row < memories[memory].order_words; row++) {
    for (part = 0; part < memories[memory].order_parts; part++) PUT(<{ p }>_MATRIX_DATA0_OFFSET + 4 * part, *words++);
    PUT(<{ p }>_MATRIX_WRITE_OFFSET, <{ p }>_MATRIX_WRITE_STORE_MASK | row);
  }
  return <{ p }>_RESULT_OK;
}
<%- endif %>

/* Writes these bits to `control`, and leaves the interrupt as it is. */
static void command(const struct <{ n }>_bus *bus, uint32_t bits)
{
    PUT(<{ p }>_CONTROL_OFFSET, (GET(<{ p }>_CONTROL_OFFSET) & <{ p }>_CONTROL_IRQ_ENABLE_MASK) | bits);
}

static enum <{ n }>_result start_with(const struct <{ n }>_bus *bus, uint32_t bits)
{
    if (IS_BUSY())
        return <{ p }>_RESULT_REFUSED;
    command(bus, <{ p }>_CONTROL_START_MASK | bits);
    return <{ p }>_RESULT_OK;
}

enum <{ n }>_result <{ n }>_start(const struct <{ n }>_bus *bus)
{
    return start_with(bus, 0);
}
<%- if it.chip.has_field_tests() %>

enum <{ n }>_result <{ n }>_start_in_field(const struct <{ n }>_bus *bus)
{
    return start_with(bus, <{ p }>_CONTROL_KEEP_CONTENTS_MASK);
}
<%- endif %>
<%- if it.chip.has_online_tests() %>

void <{ n }>_suspend(const struct <{ n }>_bus *bus)
{
    command(bus, <{ p }>_CONTROL_SUSPEND_MASK);
}

void <{ n }>_resume(const struct <{ n }>_bus *bus)
{
    command(bus, 0);
}
<%- endif %>
<%- if it.chip.options.abort %>

void <{ n }>_stop(const struct <{ n }>_bus *bus)
{
    command(bus, <{ p }>_CONTROL_ABORT_MASK);
}
<%- endif %>

/* Reads the status until the test is over, or has one of the bits `wanted`. */
static enum <{ n }>_result watch(const struct <{ n }>_bus *bus, uint32_t wanted, uint32_t *status) {
  uint32_t polls;
  for (polls = 0; polls < bus->patience; polls++) {
    *status = GET(<{ p }>_STATUS_OFFSET);
<%- if it.chip.options.stops() %>
    if (!(*status & <{ p }>_STATUS_BUSY_MASK) && (*status & <{ p }>_STATUS_ABORTED_MASK)) return <{ p }>_RESULT_STOPPED;
<%- endif %>
<%- if it.chip.options.lock %>
    if (*status & <{ p }>_STATUS_LOCKED_MASK) return <{ p }>_RESULT_STOPPED;
<%- endif %>
    if (*status & (wanted | <{ p }>_STATUS_DONE_MASK)) return *status & (wanted | <{ p }>_STATUS_FAIL_MASK) ? <{ p }>_RESULT_FAILED : <{ p }>_RESULT_OK;
<%- if it.pauses() %>
    if (*status & <{ p }>_STATUS_PAUSED_MASK) {
      if (bus->rest) bus->rest(bus->context);
      PUT(<{ p }>_PAUSE_OFFSET, <{ p }>_PAUSE_RESUME_MASK);
    }
<%- endif %>
  }
  return <{ p }>_RESULT_TIMEOUT;
}

enum <{ n }>_result <{ n }>_wait(const struct <{ n }>_bus *bus) {
  uint32_t status;
  return watch(bus, 0, &status);
}
<%- if it.chip.options.self_check %>

<% if it.chip.has_field_tests() -%>
enum <{ n }>_result <{ n }>_self_check(const struct <{ n }>_bus *bus, int keeps_contents)
{
    enum <{ n }>_result result = start_with(bus, <{ p }>_CONTROL_FORCE_FAIL_MASK | (keeps_contents ? <{ p }>_CONTROL_KEEP_CONTENTS_MASK : 0));
<%- else -%>
enum <{ n }>_result <{ n }>_self_check(const struct <{ n }>_bus *bus)
{
    enum <{ n }>_result result = start_with(bus, <{ p }>_CONTROL_FORCE_FAIL_MASK);
<%- endif %>
    uint32_t word, any = 0;
    if (result != <{ p }>_RESULT_OK)
        return result;
    result = <{ n }>_wait(bus);
    if (result != <{ p }>_RESULT_FAILED)
        return result == <{ p }>_RESULT_OK ? <{ p }>_RESULT_FAILED : result;
    for (word = 0; 32 * word < <{ p }>_MEMORIES; word++) {
        const uint32_t tested = GET(<{ p }>_TESTED0_OFFSET + 4 * word);
        if (GET(<{ p }>_FAILED0_OFFSET + 4 * word) != tested)
            return <{ p }>_RESULT_FAILED;
        any |= tested;
    }
    return any ? <{ p }>_RESULT_OK : <{ p }>_RESULT_FAILED;
}
<%- endif %>
<%- if it.repairs() %>

enum <{ n }>_health <{ n }>_health(const struct <{ n }>_bus *bus, uint32_t memory) {
    const uint32_t word = memory / 32 * 4, bit = (uint32_t)1 << memory % 32;
    if (memory >= <{ p }>_MEMORIES || !(GET(<{ p }>_TESTED0_OFFSET + word) & bit)) return <{ p }>_HEALTH_UNTESTED;
    if (GET(<{ p }>_FAILED0_OFFSET + word) & bit) return <{ p }>_HEALTH_BEYOND_REPAIR;
    return GET(<{ p }>_REPAIRED0_OFFSET + word) & bit ? <{ p }>_HEALTH_REPAIRED : <{ p }>_HEALTH_GOOD;
}

/* Puts the memory in the window, if its repair has `count` words and no test is running. */
static int open_repair(const struct <{ n }>_bus *bus, uint32_t memory, uint32_t count) {
    static const uint8_t words[] = {<% for m in it.memories %><{ m.repair_parts }>, <% endfor %>};
    if (memory >= <{ p }>_MEMORIES || count == 0 || count != words[memory] || IS_BUSY()) return 0;
    PUT(<{ p }>_WINDOW_OFFSET, memory);
    return 1;
}

enum <{ n }>_result <{ n }>_read_repair(const struct <{ n }>_bus *bus, uint32_t memory, uint32_t *words, uint32_t count) {
    if (!open_repair(bus, memory, count)) return <{ p }>_RESULT_REFUSED;
    while (count--) words[count] = GET(<{ p }>_REPAIR_WORD0_OFFSET + 4 * count);
    return <{ p }>_RESULT_OK;
}

enum <{ n }>_result <{ n }>_load_repair(const struct <{ n }>_bus *bus, uint32_t memory, const uint32_t *words, uint32_t count) {
    if (!open_repair(bus, memory, count)) return <{ p }>_RESULT_REFUSED;
<%- if it.chip.options.lock %>
    if (GET(<{ p }>_STATUS_OFFSET) & <{ p }>_STATUS_LOCKED_MASK) return <{ p }>_RESULT_STOPPED;
<%- endif %>
    while (count--) PUT(<{ p }>_REPAIR_WORD0_OFFSET + 4 * count, words[count]);
<%- if it.chip.settling() > 0 %>
    /* A serial repair register takes its time, and a read at least two clocks. */
    for (count = 0; count <= <{ it.chip.settling() / 2 }>; count++) (void)GET(<{ p }>_STATUS_OFFSET);
<%- endif %>
    return <{ p }>_RESULT_OK;
}
<%- endif %>
<%- if it.chip.options.boots() %>

/* Reads the status until it is not busy, and then looks at the bits of `flaws`. */
static enum <{ n }>_result settle(const struct <{ n }>_bus *bus, uint32_t flaws) {
  uint32_t polls, status;
  for (polls = 0; polls < bus->patience; polls++) {
    status = GET(<{ p }>_STATUS_OFFSET);
    if (!(status & <{ p }>_STATUS_BUSY_MASK)) return status & flaws ? <{ p }>_RESULT_FAILED : <{ p }>_RESULT_OK;
  }
  return <{ p }>_RESULT_TIMEOUT;
}

enum <{ n }>_result <{ n }>_await_ready(const struct <{ n }>_bus *bus) {
<%- if it.chip.options.fuse_words.is_some() %>
  return settle(bus, <{ p }>_STATUS_FAIL_MASK | <{ p }>_STATUS_FUSE_ERROR_MASK);
<%- else %>
  return settle(bus, <{ p }>_STATUS_FAIL_MASK);
<%- endif %>
}
<%- endif %>
<%- if it.chip.options.fuse_words.is_some() %>

enum <{ n }>_result <{ n }>_burn(const struct <{ n }>_bus *bus) {
  if (IS_BUSY()) return <{ p }>_RESULT_REFUSED;
<%- if it.chip.options.lock %>
  if (GET(<{ p }>_STATUS_OFFSET) & <{ p }>_STATUS_LOCKED_MASK) return <{ p }>_RESULT_STOPPED;
<%- endif %>
  command(bus, <{ p }>_CONTROL_BURN_MASK);
  return settle(bus, <{ p }>_STATUS_FUSE_ERROR_MASK);
}
<%- endif %>
<%- if it.diagnoses() %>

static void log_hex(const struct <{ n }>_bus *bus, uint32_t value, int is_padded) {
  char text[9];
  int at = 8;
  text[at] = 0;
  do {
    text[--at] = "0123456789abcdef"[value & 15];
    value >>= 4;
  } while (at > 0 && (value || is_padded));
  bus->log(bus->context, text + at);
}

static void log_field(const struct <{ n }>_bus *bus, uint32_t value) {
  bus->log(bus->context, ",0x");
  log_hex(bus, value, 0);
}

static void log_registers(const struct <{ n }>_bus *bus, uint32_t offset, uint32_t parts) {
  log_field(bus, GET(offset + 4 * --parts));
  while (parts > 0) log_hex(bus, GET(offset + 4 * --parts), 1);
}

static void log_failure(const struct <{ n }>_bus *bus, const struct abilities *own) {
  const uint32_t place = GET(<{ p }>_FAIL_PLACE_OFFSET);
  bus->log(bus->context, own->name);
  log_field(bus, GET(<{ p }>_FAIL_RUN_OFFSET));
  log_field(bus, place & <{ p }>_FAIL_PLACE_ELEMENT_MASK);
  log_field(bus, place >> <{ p }>_FAIL_PLACE_OPERATION_SHIFT);
  log_registers(bus, <{ p }>_FAIL_ADDR0_OFFSET, own->address_parts);
  log_registers(bus, <{ p }>_FAIL_BITS0_OFFSET, own->data_parts);
  bus->log(bus->context, "\n");
}
<%- if it.maps() %>

/* Runs the test once, and logs the failures that follow the first `*logged`. */
static enum <{ n }>_result collect(const struct <{ n }>_bus *bus, const struct abilities *own, int holds, uint32_t *logged) {
  const uint32_t wanted = holds ? <{ p }>_STATUS_LOGGED_MASK : 0;
  uint32_t status, taken;
  enum <{ n }>_result result;
  PUT(<{ p }>_MAP_OFFSET, <{ p }>_MAP_COLLECT_MASK | (holds ? <{ p }>_MAP_HOLD_MASK : 0));
  PUT(<{ p }>_MAP_SKIP_OFFSET, *logged);
  result = <{ n }>_start(bus);
  if (result != <{ p }>_RESULT_OK) return result;
  for (taken = 0;; taken++) {
    result = watch(bus, wanted, &status);
    if (result != <{ p }>_RESULT_FAILED || !(status & <{ p }>_STATUS_LOGGED_MASK) || (!holds && taken == own->kept)) return result;
    log_failure(bus, own);
    PUT(<{ p }>_MAP_NEXT_OFFSET, <{ p }>_MAP_NEXT_NEXT_MASK);
    ++*logged;
  }
}
<%- endif %>

enum <{ n }>_result <{ n }>_map(const struct <{ n }>_bus *bus, uint32_t memory, int at_speed) {
  enum <{ n }>_result result;
  if (memory >= <{ p }>_MEMORIES || !memories[memory].kept || !bus->log || IS_BUSY()) return <{ p }>_RESULT_REFUSED;
  <{ n }>_select(bus, memory);
  PUT(<{ p }>_WINDOW_OFFSET, memory);
<%- if it.maps() %>
  if (memories[memory].maps) {
    const struct abilities *own = &memories[memory];
    const int holds = own->maps && !at_speed;
    uint32_t logged = 0, earlier;
    do {
      earlier = logged;
      result = collect(bus, own, holds, &logged);
    } while (!holds && result == <{ p }>_RESULT_FAILED && logged - earlier == own->kept);
    PUT(<{ p }>_MAP_OFFSET, 0);
    /* A fault that comes and goes may let the last run pass. */
    return result == <{ p }>_RESULT_OK && logged > 0 ? <{ p }>_RESULT_FAILED : result;
  }
<%- else %>
  (void)at_speed;
<%- endif %>
  result = <{ n }>_start(bus);
  if (result == <{ p }>_RESULT_OK) result = <{ n }>_wait(bus);
  if (result == <{ p }>_RESULT_FAILED) log_failure(bus, &memories[memory]);
  return result;
}
<%- endif %>
