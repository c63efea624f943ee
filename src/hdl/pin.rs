//! Every kind of port that a generated module has, with its role and its documentation.

use Role::*;
use std::sync::LazyLock;

/// The most ports of a memory.
pub const MAX_PORTS: usize = 32;

/// What a port is for. Blocks are joined by this, and never by a port's name or position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The clock or the reset.
    Clocking,
    /// Those of the registers that keep what is loaded.
    Loading,
    /// Between a sequencer and an address unit.
    Walk,
    /// Loads another address order, or another test.
    Programming,
    /// Starts a test, or gives its verdict.
    Control,
    /// Tells whether the BIST has the memory.
    Ownership,
    /// Holds a test up, or lets it go on.
    Handshake,
    /// Part of the test's access to a memory, with the port that does the same in functional use.
    Memory(Pin),
    /// Switches the macro over to the test.
    Select,
    Functional,
    /// A pin of the macro that the wrapper passes through, under the pin's own name.
    Passed,
    /// Describes a failure, with the name of the register field that shows it.
    Diagnosis(&'static str),
    /// Shows the repair of a memory, or loads it.
    Repair,
    /// From a sequencer to the blocks that carry out its operations.
    Operation,
    /// Joins two other blocks.
    Inner,
    /// High while the chip's scan chains are in use.
    Scan,
    /// A bundle between the hub and a collar.
    Link,
    /// Tells of a whole chip.
    Chip,
    Bus,
    Jtag,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    Clk,
    Tck,
}

struct Facts {
    name: &'static str,
    is_input: bool,
    is_bus: bool,
    role: Role,
    doc: &'static str,
}

const IN: bool = true;
const OUT: bool = false;
/// A bus keeps its range even if it is one bit wide.
const BUS: bool = true;
const BIT: bool = false;

macro_rules! pins {
    ($($pin:ident $name:literal $input:ident $bus:ident $role:expr, $doc:literal;)*) => {
        /// A kind of port. Its direction is that on the module that it belongs to first.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Pin {
            $($pin,)*
            /// The pin in this row of [`OF_EACH_PORT`], for this port of a memory past the first.
            Further(u8, u8),
        }
        enum Row { $($pin,)* }
        impl Pin {
            /// All but those of further ports.
            pub const ALL: &[Self] = &[$(Self::$pin,)*];

            /// A small number that no other pin has.
            pub fn number(self) -> usize {
                match self {
                    $(Self::$pin => Row::$pin as usize,)*
                    Self::Further(row, port) => FACTS.len() + usize::from(port - 1) * OF_EACH_PORT.len() + usize::from(row),
                }
            }
        }
        const FACTS: &[Facts] = &[$(Facts { name: $name, is_input: $input, is_bus: $bus, role: $role, doc: $doc },)*];
    };
}

pins! {
    Clk "clk" IN BIT Clocking, "Everything happens at its rising edge";
    RstN "rst_n" IN BIT Clocking, "Asynchronous reset, active low";
    Load "load" IN BIT Walk, "Go to the first position of a pass; it takes precedence over `step`";
    Down "down" IN BIT Walk, "With `load`: of the down pass";
    Step "step" IN BIT Walk, "Go to the next position";
    Order "order" IN BUS Walk, "With `load`: the number of the order";
    Addr "addr" OUT BUS Walk, "The address at this position";
    Last "last" OUT BIT Walk, "This is the last position of the pass";
    Again "again" OUT BIT Walk, "This address also stands earlier in the up pass";
    CfgWe "cfg_we" IN BIT Programming, "Write a word of the address order at this edge";
    CfgAddr "cfg_addr" IN BUS Programming, "The row of V; one past the last is the start address";
    CfgWdata "cfg_wdata" IN BUS Programming, "Its value";
    ProgWe "prog_we" IN BIT Programming, "Write a word of the test at this edge; ignored while busy";
    ProgAddr "prog_addr" IN BUS Programming, "The number of that word";
    ProgData "prog_data" IN BUS Programming, "Its value, from `bistgen program`";
    Start "start" IN BIT Control, "A rise begins the test; ignored while busy";
    Busy "busy" OUT BIT Ownership, "High from the edge that takes `start` until `done`";
    Done "done" OUT BIT Control, "The verdict is ready; it stays until the next start";
    Fail "fail" OUT BIT Control, "The test has found a fault; it stays until the next start";
    MemEn "mem_en" OUT BIT Memory(Pin::UserEn), "The memory is to make an access at the next edge";
    MemWe "mem_we" OUT BIT Memory(Pin::UserWe), "That access is a write";
    MemAddr "mem_addr" OUT BUS Memory(Pin::UserAddr), "Its address";
    MemWdata "mem_wdata" OUT BUS Memory(Pin::UserWdata), "The data to write";
    MemWmask "mem_wmask" OUT BUS Memory(Pin::UserWmask), "The lanes to write, active high";
    MemRdata "mem_rdata" IN BUS Memory(Pin::UserRdata), "The data of a read, after the read latency";
    MemTest "mem_test" OUT BIT Select, "The macro is switched to the test; it changes between two idle clocks";
    Paused "paused" OUT BIT Handshake, "High in every clock of a retention pause but the first";
    Resume "resume" IN BIT Handshake, "Ends the pause, at an edge with `paused` high";
    FailAddr "fail_addr" OUT BUS Diagnosis("fail_addr"), "The address of the failing read";
    FailElement "fail_element" OUT BUS Diagnosis("element"), "Its march element";
    FailOp "fail_op" OUT BUS Diagnosis("operation"), "Its place in that element";
    FailBits "fail_bits" OUT BUS Diagnosis("fail_bits"), "Its wrong bits";
    FailRun "fail_run" OUT BUS Diagnosis("run"), "Its run";
    FailValid "fail_valid" OUT BIT Handshake, "A failure is shown, and the test waits";
    FailNext "fail_next" IN BIT Handshake, "Takes that failure at this edge";
    Ready "ready" OUT BIT Ownership, "The test leaves the memory to its user at the next edge";
    KeepContents "keep_contents" IN BIT Control, "A test that starts with it high leaves every word as it was";
    UserEn "en" IN BIT Functional, "Make an access at the next edge; ignored while busy";
    UserWe "we" IN BIT Functional, "That access is a write";
    UserAddr "addr" IN BUS Functional, "Its address";
    UserWdata "wdata" IN BUS Functional, "The data to write";
    UserWmask "wmask" IN BUS Functional, "The lanes to write, active high";
    UserRdata "rdata" OUT BUS Functional, "The data of a read, after the read latency";
    Miss "miss" OUT BIT Inner, "The read that is compared in this clock is wrong";
    WrongBits "wrong_bits" OUT BUS Inner, "The bits in which it is wrong";
    Repaired "repaired" OUT BIT Repair, "A spare is in use";
    RepairWord "repair_word" OUT BUS Repair, "The repair, to be kept in fuses; all zeros is none";
    RepairLoad "repair_load" IN BIT Repair, "Take `repair_data` as the repair at this edge; ignored while busy";
    RepairData "repair_data" IN BUS Repair, "A repair word";
    Forget "forget" IN BIT Inner, "Only in `verify`: clears the failure that the BIST has kept";
    Spoil "spoil" IN BUS Inner, "Only in `verify`: spoils the macro's read data";
    PassedIn "" IN BUS Passed, "The macro's pin of this name";
    PassedOut "" OUT BUS Passed, "The macro's pin of this name";
    PassedBoth "" IN BUS Passed, "The macro's pin of this name";
    ScanMode "scan_mode" IN BIT Scan, "Scan test: no macro is enabled, and logic makes no clock or reset";
    FromHub "from_hub" IN BUS Link, "The bundle from the hub";
    ToHub "to_hub" OUT BUS Link, "The bundle to the hub";
    ToCollar "to_collar" OUT BUS Link, "To `from_hub` of this memory's collar";
    FromCollar "from_collar" IN BUS Link, "From `to_hub` of this memory's collar";
    RepairChain "repair_chain" OUT BUS Link, "The shift enable and the data of a serial repair register";
    ClockEnable "clock_enable" OUT BIT Link, "High while the test needs this collar's clock; it rises without that clock";
    Retains "retains" OUT BIT Inner, "Another test may follow, so a memory that has failed stays busy";
    Compared "compared" OUT BIT Inner, "The data of a read is here in this clock";
    Beat "beat" OUT BIT Inner, "Turns over with each read that the collar has compared";
    LoadClk "load_clk" IN BIT Loading, "The clock on which a test, an order or a repair is loaded and kept";
    LoadRstN "load_rst_n" IN BIT Loading, "Its reset; a test that is stopped leaves what is loaded";
    StepsActive "steps_active" IN BUS Inner, "`active`, on `load_clk`";
    StepsClosing "steps_closing" IN BIT Inner, "A step ends at this edge, and was not stopped";
    Holding "holding" OUT BIT Inner, "The test waits for a failure to be taken";
    StepsBusy "steps_busy" IN BIT Inner, "The chip's test is running";
    OwnClk "" IN BIT Chip, "The clock of the memories that name it; it need not be related to `clk`";
    TestEnable "test_enable" IN BIT Chip, "While it is low no test runs, and no diagnosis shows";
    ForceFail "force_fail" IN BIT Chip, "A test that starts with it high must fail, through every bit of its comparators";
    SkipPowerOn "skip_power_on" IN BIT Chip, "If it is high as the reset ends, there is no power-on test";
    MemoriesReady "memories_ready" OUT BIT Chip, "Low from a reset until the memories may be used";
    Burn "burn" IN BIT Chip, "A rise adds to the fuses what they lack of the repairs; ignored while busy or locked";
    Burning "burning" OUT BIT Chip, "A burn is under way";
    FuseError "fuse_error" OUT BIT Chip, "The last burn has failed, or the fuses are damaged";
    FuseReq "fuse_req" OUT BIT Chip, "An access to the fuses; it holds until an edge with `fuse_ack` high";
    FuseWe "fuse_we" OUT BIT Chip, "That access is a write";
    FuseAddr "fuse_addr" OUT BUS Chip, "Its word";
    FuseWdata "fuse_wdata" OUT BUS Chip, "The bits to set";
    FuseAck "fuse_ack" IN BIT Chip, "The access is over";
    FuseRdata "fuse_rdata" IN BUS Chip, "With `fuse_ack`: the word that is read";
    FusesUsed "fuses_used" OUT BUS Inner, "The words of fuses up to the last that is not blank";
    BurnAsked "burn_asked" OUT BIT Inner, "Software asks for a burn";
    BootHolds "boot_holds" OUT BIT Inner, "The memories are not ready, or a burn is under way, so no start is taken";
    BootTests "boot_tests" OUT BIT Inner, "The power-on test begins, or is running";
    Astray "astray" OUT BIT Inner, "The address unit has gone wrong since the reset";
    Forces "forces" IN BIT Inner, "The test is to fail through every bit of the comparators";
    IsFirstTest "is_first_test" IN BIT Inner, "With `launch`: no test has gone before it to that end";
    StepsKeeps "steps_keeps" OUT BIT Inner, "The test keeps the contents";
    AsksToKeep "asks_to_keep" OUT BIT Inner, "With `steps_go`: software asks for a test that keeps the contents";
    AsksToForce "asks_to_force" OUT BIT Inner, "With `steps_go`: it asks for one that must fail";
    Suspend "suspend" IN BIT Inner, "An online test begins no further word";
    Stop "stop" IN BIT Inner, "Ends the test; it stays high until `done`";
    Stopped "stopped" OUT BIT Inner, "The memories are free, and the test's logic is in reset";
    Fails "fails" OUT BUS Inner, "The verdict on each memory, valid with `done`";
    KeepsRecord "keeps_record" IN BIT Inner, "With `start`: an earlier step has failed, and its diagnosis stays";
    Owner "owner" OUT BUS Inner, "The memory that the diagnosis is of";
    StepsAbort "steps_abort" OUT BIT Inner, "Software stops the test";
    StepsAborted "steps_aborted" IN BIT Inner, "The last test was stopped";
    Launch "launch" OUT BIT Inner, "This edge takes `start`";
    Hold "hold" IN BIT Inner, "No operation may begin in this clock";
    OpRead "op_read" OUT BIT Operation, "This clock's operation is a read";
    OpWrite "op_write" OUT BIT Operation, "This clock's operation is a write";
    OpDisabled "op_disabled" OUT BIT Operation, "It is a write with the enable low, which a good memory ignores";
    OpAddr "op_addr" OUT BUS Operation, "Its address";
    OpRead1 "op_read1" OUT BIT Operation, "The second channel reads in this clock";
    OpWrite1 "op_write1" OUT BIT Operation, "The second channel writes in this clock";
    OpAddr1 "op_addr1" OUT BUS Operation, "Its address";
    OpWriting "op_writing" OUT BIT Operation, "Of two operations at once: the channel that has the write";
    OpValue "op_value" OUT BIT Operation, "The data of a write: 0 is the background, and 1 its inverse";
    OpExpected "op_expected" OUT BIT Operation, "The data that a read must return, likewise";
    OpRun "op_run" OUT BUS Operation, "The run; the steps on one word count on from there";
    OpOneLane "op_one_lane" OUT BIT Operation, "The write goes to this step's lane alone";
    OpElement "op_element" OUT BUS Operation, "The march element";
    OpIndex "op_index" OUT BUS Operation, "The operation's place in that element";
    OpOpens "op_opens" OUT BIT Operation, "The read is the first at this word, and tells what it held";
    OpGuarded "op_guarded" OUT BIT Operation, "The guard signature takes this read";
    OpKeep "op_keep" OUT BIT Operation, "The prediction of the signatures is complete";
    OpJudge "op_judge" OUT BIT Operation, "The signatures are to be compared with it";
    OpBack "op_back" OUT BIT Operation, "With either: the next element runs against the first";
    OpHolds "op_holds" OUT BIT Operation, "The test is at work on a word, and needs the memory";
    OpKeeps "op_keeps" OUT BIT Operation, "The test is the one for the field, which keeps the contents";
    OpStripes "op_stripes" OUT BUS Operation, "The data is inverted in every other row (bit 0), and column (bit 1)";
    OpLoaded "op_loaded" OUT BIT Operation, "The operation is of the loaded test";
    OpEnds "op_ends" OUT BIT Operation, "It is the last clock of the test";
    Stored "stored" IN BUS Inner, "The words of the test that is loaded";
    Original "original" OUT BUS Inner, "What the word in hand held when the test began";
    Run "run" IN BUS Inner, "The number of a run";
    Background "background" OUT BUS Inner, "The word that data 0 stands for";
    Failed "failed" OUT BUS Chip, "One bit for each memory that failed, set at the end of its step";
    Irq "irq" OUT BIT Chip, "A test has ended, and the interrupt is enabled";
    StepsGo "steps_go" OUT BIT Inner, "Software starts a test";
    StepsSelect "steps_select" OUT BUS Inner, "The memories that it has selected";
    StepsTested "steps_tested" IN BUS Inner, "The memories whose test is over";
    StepsFinishing "steps_finishing" IN BIT Inner, "`done` rises at the next edge";
    PausersRunning "pausers_running" IN BUS Inner, "`busy` of each BIST that pauses by handshake";
    PausersWaiting "pausers_waiting" IN BUS Inner, "`paused` of each of those";
    ResumeAll "resume_all" OUT BIT Inner, "Software ends their pauses";
    MapWatched "map_watched" OUT BUS Inner, "The bit of the memory whose failures are collected, if any";
    MapHold "map_hold" OUT BIT Inner, "Its test waits for each to be taken";
    MapSkip "map_skip" OUT BUS Inner, "So many of its first failures are passed over";
    MapNext "map_next" OUT BIT Inner, "Takes the failure that shows";
    MapLogged "map_logged" IN BIT Inner, "The diagnosis of that memory shows a failure";
    RepairWrites "repair_writes" OUT BUS Inner, "The memory whose repair word software writes at this edge";
    RepairWdata "repair_wdata" OUT BUS Inner, "That word";
    Active "active" IN BUS Inner, "The memory whose step it is";
    Psel "psel" IN BIT Bus, "APB: this slave is selected";
    Penable "penable" IN BIT Bus, "APB: the access phase";
    Pwrite "pwrite" IN BIT Bus, "APB: the transfer is a write";
    Paddr "paddr" IN BUS Bus, "APB: the offset of a register, in bytes";
    Pwdata "pwdata" IN BUS Bus, "APB: the data to write";
    Prdata "prdata" OUT BUS Bus, "APB: the data that is read";
    Pready "pready" OUT BIT Bus, "APB: high in the access phase, for there are no wait states";
    Pslverr "pslverr" OUT BIT Bus, "APB: there is no register at this offset";
    Tck "tck" IN BIT Jtag, "JTAG: the clock, which need not be related to `clk`";
    Tms "tms" IN BIT Jtag, "JTAG: mode select";
    Tdi "tdi" IN BIT Jtag, "JTAG: data in";
    TrstN "trst_n" IN BIT Jtag, "JTAG: asynchronous reset, active low; it may be tied high";
    DrSelect "dr_select" IN BIT Jtag, "JTAG: your TAP's instruction selects this data register";
    DrCapture "dr_capture" IN BIT Jtag, "JTAG: your TAP is in Capture-DR";
    DrShift "dr_shift" IN BIT Jtag, "JTAG: your TAP is in Shift-DR";
    DrUpdate "dr_update" IN BIT Jtag, "JTAG: your TAP is in Update-DR";
    Tdo "tdo" OUT BIT Jtag, "JTAG: data out";
    TdoEn "tdo_en" OUT BIT Jtag, "JTAG: `tdo` is to be driven";
    Field "field" OUT BUS Inner, "A field of a register";
}

/// The pins that each port of a memory has, with their documentation for port `#`.
const OF_EACH_PORT: [(Pin, &str); 13] = [
    (Pin::MemEn, "Port # is to make an access at the next edge"),
    (Pin::MemWe, "That access is a write"),
    (Pin::MemAddr, "Its address"),
    (Pin::MemWdata, "The data to write"),
    (Pin::MemWmask, "The lanes to write, active high"),
    (Pin::MemRdata, "The same from port #"),
    (Pin::UserEn, "Make an access on port # at the next edge; ignored while busy"),
    (Pin::UserWe, "That access is a write"),
    (Pin::UserAddr, "Its address"),
    (Pin::UserWdata, "The data to write"),
    (Pin::UserWmask, "The lanes to write, active high"),
    (Pin::UserRdata, "The data of a read, after the read latency"),
    (Pin::Clk, "The clock of port # in functional use; a test runs it on `clk`"),
];

/// The name and the documentation of each pin of each further port. A shared controller may stand for twice the ports of a memory.
static FURTHER: LazyLock<Vec<[String; 2]>> = LazyLock::new(|| {
    let all = itertools::iproduct!(1..2 * MAX_PORTS, OF_EACH_PORT);
    all.map(|(port, (pin, doc))| [format!("{}{port}", pin.name()), doc.replace('#', &port.to_string())])
        .collect()
});

/// What follows the name of a signal of this `port` of a memory.
pub fn port_suffix(port: usize) -> String {
    if port == 0 { String::new() } else { port.to_string() }
}

impl Pin {
    /// The enable, write enable, address, write data, mask and read data of a memory's `port`, at the BIST.
    pub fn of_test(port: usize) -> [Self; 6] {
        std::array::from_fn(|row| Self::in_row(row, port))
    }

    /// The same in functional use.
    pub fn of_user(port: usize) -> [Self; 6] {
        std::array::from_fn(|row| Self::in_row(6 + row, port))
    }

    fn in_row(row: usize, port: usize) -> Self {
        if port == 0 { OF_EACH_PORT[row].0 } else { Self::Further(row as u8, port as u8) }
    }

    /// This pin of port 0 of a memory, on `port`.
    pub fn on(self, port: usize) -> Self {
        Self::in_row(OF_EACH_PORT.iter().position(|row| row.0 == self).expect("each port has it"), port)
    }

    /// The pin that does the same on port 0.
    pub fn plain(self) -> Self {
        if let Self::Further(row, _) = self { OF_EACH_PORT[usize::from(row)].0 } else { self }
    }

    /// The port of a memory that it is of.
    pub fn port(self) -> usize {
        if let Self::Further(_, port) = self { port.into() } else { 0 }
    }

    /// Whether it is the clock of a port past the first.
    pub fn is_own_clock(self) -> bool {
        self.plain() == Self::Clk && self.port() > 0
    }

    fn facts(self) -> &'static Facts {
        &FACTS[self.plain().number()]
    }

    pub fn name(self) -> &'static str {
        if self.port() == 0 { self.facts().name } else { &FURTHER[self.number() - FACTS.len()][0] }
    }

    pub fn is_input(self) -> bool {
        self.facts().is_input
    }

    pub fn is_bus(self) -> bool {
        self.facts().is_bus
    }

    pub fn role(self) -> Role {
        match self.facts().role {
            Memory(functional) => Memory(functional.on(self.port())),
            _ if self.is_own_clock() => Functional,
            role => role,
        }
    }

    pub fn doc(self) -> &'static str {
        if self.port() == 0 { self.facts().doc } else { &FURTHER[self.number() - FACTS.len()][1] }
    }

    /// Whether it is a clock of a chip's top.
    pub fn is_a_clock(self) -> bool {
        matches!(self, Self::Clk | Self::OwnClk | Self::Tck)
    }

    /// What a port of the role `Loading` is joined to if all runs on one clock.
    pub fn on_one_clock(self) -> Option<Self> {
        match self {
            Self::LoadClk => Some(Self::Clk),
            Self::LoadRstN => Some(Self::RstN),
            _ => None,
        }
    }

    pub fn clock(self) -> Clock {
        if self.role() == Jtag { Clock::Tck } else { Clock::Clk }
    }
}

impl Clock {
    /// The port that carries it.
    pub fn pin(self) -> Pin {
        if self == Self::Tck { Pin::Tck } else { Pin::Clk }
    }
}
