"""Drives board.v with cocotbext-apb, knowing the registers only from the C header."""

import re
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge
from cocotb_tools.runner import get_results, get_runner
from cocotbext.apb import ApbBus, ApbMaster

HEADER = Path(__file__).with_name("chip_registers.h").read_text()
C = {name: int(value, 0) for name, value in re.findall(r"#define CHIP_(\w+) (\w+)u", HEADER)}


async def power_up(dut, faulty):
    for pin in (dut.rst_n, dut.trst_n, dut.tck, dut.tms, dut.tdi):
        pin.value = 0
    dut.faulty.value = faulty
    Clock(dut.clk, 10, "ns").start()
    apb = ApbMaster(ApbBus.from_entity(dut), dut.clk)
    await ClockCycles(dut.clk, 3)
    dut.rst_n.value = 1
    return apb


async def read(apb, register):
    return int.from_bytes(await apb.read(C[f"{register}_OFFSET"]), "little")


async def run(dut, apb):
    await apb.write(C["CONTROL_OFFSET"], C["CONTROL_START_MASK"] | C["CONTROL_IRQ_ENABLE_MASK"])
    assert await read(apb, "STATUS") & ~C["STATUS_FAIL_MASK"] == C["STATUS_BUSY_MASK"]
    await RisingEdge(dut.irq)
    await apb.write(C["INTERRUPT_OFFSET"], C["INTERRUPT_FINISHED_MASK"])
    status = await read(apb, "STATUS")
    assert dut.irq.value == 0
    return status


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def a_stuck_cell_is_found_and_placed(dut):
    apb = await power_up(dut, faulty=1)
    assert await read(apb, "INFO") == 1 << 16 | 2
    assert await run(dut, apb) == C["STATUS_DONE_MASK"] | C["STATUS_FAIL_MASK"]
    assert await read(apb, "FAILED0") == 1 << C["MEMORY_B"]
    await apb.write(C["WINDOW_OFFSET"], C["MEMORY_B"])
    assert [await read(apb, name) for name in ("FAIL_ADDR0", "FAIL_BITS0", "FAIL_PLACE")] == [37, 0x80, 1]

    await apb.write(C["SELECT0_OFFSET"], 1 << C["MEMORY_A"])
    assert await run(dut, apb) == C["STATUS_DONE_MASK"]
    await apb.read(0x100, error_expected=True)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def a_matrix_is_loaded(dut):
    apb = await power_up(dut, faulty=0)
    # The linear order from address 0, and then a write past the last register.
    for row, word in [(0, 1), (1, 3), (2, 7), (3, 15), (4, 0), (8, 0)]:
        await apb.write(C["MATRIX_DATA0_OFFSET"], word)
        await apb.write(C["MATRIX_WRITE_OFFSET"], C["MATRIX_WRITE_STORE_MASK"] | row)
    test = cocotb.start_soon(run(dut, apb))
    await RisingEdge(dut.a_en)
    for address in range(16):
        await FallingEdge(dut.clk)
        assert dut.a_addr.value == address
    assert await test == C["STATUS_DONE_MASK"]


if __name__ == "__main__":
    runner = get_runner("icarus")
    sources = [*Path("chip.f").read_text().split(), "board.v"]
    runner.build(sources=sources, hdl_toplevel="board", timescale=("1ns", "1ps"))
    print("tests and failures:", get_results(runner.test(hdl_toplevel="board", test_module="over_apb")))
