// Repairs the memories of board.v through APB, keeps the word of one over a reset, burns it, and prints what it sees.
// Then it runs the test for the field, and forces a failure.
#include "apb.h"

int main() {
    Vboard board;
    board.faulty = 1;
    chip_bus bus = power_on(board);
    bus.patience = 1000000;
    uint32_t fuses[2], seen[2];
    const auto show = [&] {
        if (chip_read_repair(&bus, CHIP_MEMORY_MENDED, seen, 2)) std::exit(98);
        for (uint32_t memory : {CHIP_MEMORY_GOOD, CHIP_MEMORY_MENDED, CHIP_MEMORY_LOST}) std::printf("%d", chip_health(&bus, memory));
        std::printf(" 0x%x 0x%x\n", seen[0], seen[1]);
    };
    if (chip_start(&bus) != CHIP_RESULT_REFUSED || chip_await_ready(&bus)) return 94;
    if (chip_start(&bus) || chip_wait(&bus) != CHIP_RESULT_FAILED || chip_read_repair(&bus, CHIP_MEMORY_MENDED, fuses, 2)) return 97;
    show();
    power_on(board);
    chip_await_ready(&bus);
    show();
    if (chip_load_repair(&bus, CHIP_MEMORY_MENDED, fuses, 1) != CHIP_RESULT_REFUSED || chip_load_repair(&bus, CHIP_MEMORY_MENDED, fuses, 2)) return 96;
    // One test of 5 x 64 clocks is all that a loaded repair needs, and each read of the status takes two.
    bus.patience = 200;
    if (chip_select(&bus, CHIP_MEMORY_MENDED) || chip_start(&bus) || chip_wait(&bus)) return 95;
    if (chip_burn(&bus)) return 93;
    power_on(board);
    if (chip_await_ready(&bus) || chip_select(&bus, CHIP_MEMORY_MENDED) || chip_start(&bus) || chip_wait(&bus)) return 92;
    show();

    bus.patience = 2000;
    if (chip_start_in_field(&bus)) return 91;
    chip_suspend(&bus);
    if (chip_wait(&bus) != CHIP_RESULT_TIMEOUT) return 90;
    chip_resume(&bus);
    if (chip_wait(&bus) || chip_start_in_field(&bus)) return 89;
    chip_stop(&bus);
    if (chip_wait(&bus) != CHIP_RESULT_STOPPED || chip_self_check(&bus, 1) || chip_self_check(&bus, 0)) return 88;
}
