// The C driver's bus, on a Verilator model of a board.
#include "Vboard.h"
#include "chip_driver.h"
#include <cstdio>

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

// Resets the board.
static chip_bus power_on(Vboard& board) {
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
    return bus;
}
