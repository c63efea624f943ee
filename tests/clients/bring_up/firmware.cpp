// Runs the C driver on a Verilator model of board.v, through APB. It prints the log of memory b.
// Usage: firmware good|faulty at_speed|hold. It exits with the result of the map.
#include "apb.h"
#include "loaded.h"
#include <string>

int main(int, char** arguments) {
    Vboard board;
    board.faulty = std::string(arguments[1]) == "faulty";
    chip_bus bus = power_on(board);
    if (chip_load(&bus, CHIP_MEMORY_B, chip_test, sizeof chip_test / sizeof *chip_test) != CHIP_RESULT_OK) return 98;
    if (chip_select(&bus, CHIP_MEMORY_A) || chip_start(&bus) || chip_wait(&bus)) return 97;
    std::fputs(CHIP_LOG_HEADER, stdout);
    return chip_map(&bus, CHIP_MEMORY_B, std::string(arguments[2]) == "at_speed");
}
