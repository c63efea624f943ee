//! Macros from the OpenRAM compiler.

use crate::support::{Folder, ROOT};

const SPARES: &str = "1 0 0 num_spare_rows=1 num_spare_cols=1 words_per_row=1";

#[test]
fn macros_from_the_openram_compiler_pass_with_no_hand_edit_and_fail_when_broken() {
    for (ports, port_type, read) in [
        ("1 0 0", "1rw", 0),
        ("1 1 0", "1rw1r", 1),
        ("0 1 1", "1r1w", 1),
        ("2 0 0", "2rw", 1),
        (SPARES, "1rw", 0),
    ] {
        let folder = Folder::new();
        folder.sh(&format!("'{ROOT}/scripts/openram.sh' sram {ports}")).exits(0);
        folder.bistgen("init project --from sram/sram.v").exits(0).says("openram");
        let config = folder.read("project/bistgen.toml");
        for line in [
            &format!("port_type = \"{port_type}\""),
            "depth = 16",
            "width = 8",
            "mask_granularity = 4",
            "[\"../sram/sram.v\"]",
        ] {
            assert!(config.contains(line), "{config}");
        }
        folder.bistgen("generate project/bistgen.toml -o out").exits(0);
        let verify = || folder.bistgen("verify project/bistgen.toml --rtl out");
        verify().exits(0).says("PASS:").says("mbist_wrapper: `fail` rises");

        // One bit of one word, which the functional checks do not touch, is stuck on one read port.
        let data = format!("<= #(DELAY) mem[addr{read}_reg]");
        folder.edit("sram/sram.v", &data, &format!("{data} | (addr{read}_reg == 11)"));
        verify().exits(1).says("mbist_wrapper").says("fail:");
    }
}
