// Runs the C driver on a Verilator model of board.v, through APB. It prints the log of memory b.
// Usage: firmware good|faulty at_speed|hold. It exits with the result of the map.
#include "Vboard.h"
#include "chip_driver.h"
#include "loaded.h"
#include <cstdio>
#include <string>

static void tick(Vboard& board) {
    for (int level : {0, 1}) {
        board.clk = level;
        board.eval();
    }
}

static uint32_t transfer(void* context, bool writes, uint32_t offset, uint32_t value) {
    auto& board = *static_cast<Vboard*>(context);
    board.psel = 1, board.pwrite = writes, board.paddr = offset, board.pwdata = value;
    tick(board);
    board.penable = 1;
    board.eval();
    if (!board.pready || board.pslverr) std::exit(99);
    const uint32_t answer = board.prdata;
    tick(board);
    board.psel = board.penable = 0;
    return answer;
}

int main(int, char** arguments) {
    Vboard board;
    board.faulty = std::string(arguments[1]) == "faulty";
    for (int level : {1, 0, 1}) {
        board.rst_n = board.trst_n = level;
        tick(board);
    }
    chip_bus bus{};
    bus.read = [](void* board, uint32_t offset) { return transfer(board, false, offset, 0); };
    bus.write = [](void* board, uint32_t offset, uint32_t value) { transfer(board, true, offset, value); };
    bus.log = [](void*, const char* text) { std::fputs(text, stdout); };
    bus.context = &board;
    bus.patience = 10000;
    if (chip_load(&bus, CHIP_MEMORY_B, chip_test, sizeof chip_test / sizeof *chip_test) != CHIP_RESULT_OK) return 98;
    if (chip_select(&bus, CHIP_MEMORY_A) || chip_start(&bus) || chip_wait(&bus)) return 97;
    std::fputs(CHIP_LOG_HEADER, stdout);
    return chip_map(&bus, CHIP_MEMORY_B, std::string(arguments[2]) == "at_speed");
}
