// A small chip: two memories on an APB bus. Each line that the self-test adds or changes ends in "BIST".
// verilator lint_off DECLFILENAME
// verilator lint_off PINMISSING

// The memories, at 0x0000 and 0x1000. A read begins in the setup phase.
module chip_memories (
    input  wire [ 18:0] data_down,  // BIST
    output wire [ 34:0] data_up,  // BIST
    input  wire [ 16:0] tags_down,  // BIST
    output wire [ 14:0] tags_up,  // BIST
    input  wire         clk,
    input  wire         select,
    input  wire         write,
    input  wire         is_tag,
    input  wire [  5:0] word,
    input  wire [ 31:0] wdata,
    output wire [ 31:0] rdata
);
  wire [31:0] data;
  wire [11:0] tag;
  assign rdata = is_tag ? {20'd0, tag} : data;

  tiny_data_collar u_data (  // was tiny_sram #(.AW(6), .DW(32)); BIST
      .from_hub(data_down), .to_hub(data_up),  // BIST
      .CK(clk), .CEB(!select || is_tag), .WEB(!write), .A(word), .D(wdata), .Q(data)
  );
  tiny_tags_collar u_tags (  // was tiny_sram #(.AW(4), .DW(12)); BIST
      .from_hub(tags_down), .to_hub(tags_up),  // BIST
      .CK(clk), .CEB(!select || !is_tag), .WEB(!write), .A(word[3:0]), .D(wdata[11:0]), .Q(tag)
  );
endmodule

// The bus has a free slot at 0x2000.
module chip (
    input  wire        clk,
    input  wire        rst_n,
    input  wire        scan_mode,
    input  wire        psel,
    input  wire        penable,
    input  wire        pwrite,
    input  wire [13:0] paddr,
    input  wire [31:0] pwdata,
    output wire [31:0] prdata
);
  wire [31:0] of_memories, of_slot;
  wire slot_selected = psel && paddr[13];
  assign prdata = paddr[13] ? of_slot : of_memories;

  wire [18:0] data_down;  // BIST
  wire [34:0] data_up;  // BIST
  wire [16:0] tags_down;  // BIST
  wire [14:0] tags_up;  // BIST
  chip_memories u_memories (
      .data_down(data_down), .data_up(data_up), .tags_down(tags_down), .tags_up(tags_up),  // BIST
      .clk(clk), .select(psel && !penable && !paddr[13]), .write(pwrite), .is_tag(paddr[12]),
      .word(paddr[7:2]), .wdata(pwdata), .rdata(of_memories)
  );

  tiny_hub u_mbist (  // BIST
      .clk(clk), .rst_n(rst_n), .start(1'b0), .scan_mode(scan_mode),  // BIST
      .psel(slot_selected), .penable(penable), .pwrite(pwrite), .paddr(paddr[11:0]), .pwdata(pwdata), .prdata(of_slot),  // BIST
      .data_to_collar(data_down), .data_from_collar(data_up), .tags_to_collar(tags_down), .tags_from_collar(tags_up)  // BIST
  );  // BIST
endmodule
