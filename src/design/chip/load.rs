//! The toggles on a memory's pins in one test, from above and in closed form.

use super::Controller;
use crate::address::matrix::{Matrix, float};
use crate::base::gf2::{ones, weight};
use crate::design::Bist;
use crate::march::{Access, Background, Check, Sweep};
use crate::memory::Function;
use itertools::Itertools;

/// The steps of a pass that take a row with some property.
fn steps(matrix: &Matrix, has: impl Fn(u64) -> bool) -> f64 {
    float(&matrix.steps_by(|row| has(row).into()))
}

/// How often a value changes on the way once round `values`.
fn changes(values: impl Iterator<Item = bool>) -> f64 {
    values.collect_vec().into_iter().circular_tuple_windows().filter(|(a, b)| a != b).count() as f64
}

/// The mean toggles a clock on the address, the data and the control pins of a controller's member. No test has
/// more, but that a transparent one is taken to meet random contents.
///
/// The address and the write data also follow the controller at the positions outside the memory.
pub fn pin_toggles(controller: &Controller, place: usize) -> [f64; 3] {
    let collar = &controller.collars[place];
    let (design, bist, shared) = (&collar.design, collar.bist(), controller.bist());
    let (memory, bits) = (&bist.memory, design.matrix().bits() as f64);
    let (width, ports) = (memory.width as f64, memory.ports.readers() as f64);
    let lanes = memory.mask_bits().unwrap_or(0) as f64;
    let address_toggles =
        |matrix: &Matrix| float(&matrix.steps_by(|row| weight(row & ones(bits as usize)))) + bits;
    // Into and out of the test, the steps on one word, and each stretch of phases in which the memory is idle.
    let (program, is_register_file) = (&bist.program, memory.ports.is_register_file());
    let (addresses, writers) = (memory.ports.requests() as f64, memory.ports.writers().max(1) as f64);
    // In a register file one port writes and another reads, so an operation may change three strobes for one.
    let (strobes, spread) = if is_register_file { (2.0 * addresses + 4.0, 3.0) } else { (4.0, 1.0) };
    let at_once = if memory.ports.take_turns() { 1.0 } else { ports };
    let steps: usize = program.singles().map(|each| each.phases.len()).sum();
    let mask_steps = (steps * shared.sites.count()) as f64;
    let moves = if shared.sites.count() > 1 { mask_steps } else { 0.0 };
    let pin_steps = bist.pin_steps() as f64;
    let idles = changes(collar.phases.iter().map(Option::is_some));
    let mut total = [
        addresses * bits * (3.0 + moves + idles),
        width * (2.0 * writers + ports) * (1.0 + mask_steps) + width * writers * (idles + pin_steps),
        (strobes + 2.0 * lanes * writers) * (1.0 + mask_steps),
    ];
    for (number, run) in program.runs.iter().enumerate() {
        let phase = collar.shared_phase(number);
        let order = &shared.runs[phase].order;
        let matrix = order.as_ref().map_or(controller.design.matrix(), |order| &order.0);
        let [pass, whole] = [bist, shared].map(|each| PassCounts::new(each, matrix, Some(&run.background)));
        for sweep in shared.program.sweeps_of(phase) {
            let [wdata, rdata, control] = match &bist.rom {
                Some(rom) => [0.0, rom.toggles as f64 / width, pass.toggles(sweep)[2]],
                None if sweep.check == Check::Direct => pass.toggles(sweep),
                None => pass.transparent_toggles(bist, sweep),
            };
            let outside = (whole.visits - pass.visits) * changes(data(sweep, true));
            total[0] += addresses * address_toggles(matrix);
            total[1] += width * (writers * (wdata + outside) + at_once * rdata);
            total[2] += spread * control;
            if bist.march.is_online() {
                // At each word the pins go over from the user to the test, and back.
                let sizes = [bits, width, lanes];
                (0..3).for_each(|pins| total[pins] += 2.0 * (pass.visits + 1.0) * addresses * sizes[pins]);
            }
        }
    }
    let matrix = controller.design.matrix();
    let [pass, whole] = [bist, shared].map(|each| PassCounts::new(each, matrix, None));
    for sweep in program.pair_sweeps() {
        let (first_port, wdata) = (address_toggles(matrix), whole.pair_toggles(sweep)[0]);
        let second_port = if sweep.offset == 0 { first_port } else { bits * float(&matrix.length()) };
        let (rounds, control) = (bist.rounds() as f64, pass.pair_toggles(sweep)[1]);
        total[1] += rounds * width * (writers * wdata + ports);
        if is_register_file {
            // Any port may follow either channel, and may go over from one to the other and back at each word.
            let changeovers = if sweep.offset == 0 { 0.0 } else { 2.0 * bits * float(&matrix.length()) };
            total[0] += rounds * addresses * (first_port.max(second_port) + changeovers);
            total[2] += rounds * (addresses + 1.0) * control;
        } else {
            total[0] += first_port + second_port;
            total[2] += control;
        }
    }
    if let Some(sweep) = program.final_sweep() {
        total[0] += addresses * address_toggles(matrix);
        total[1] += 2.0 * width * writers;
        total[2] += pass.toggles(sweep)[2];
    }
    if program.pace > 1 || shared.throttle.is_some() {
        // `en` and `we` fall after each access, and so may the other port's `en`.
        total[2] += (2.0 + 2.0 * addresses) * float(&program.accesses(bist.words, &matrix.repeats()));
    }
    // A spare column changes no more than the bit that it copies, and its enable no more than `we` and the mask.
    total[1] *= 1.0 + memory.steered_columns() as f64 / width;
    total[2] *= 1.0 + memory.steered_columns() as f64;
    if memory.steers_rows() {
        // Any pin may change on the way to a word of a spare row, and on the way back.
        let passes = program.passes() as f64;
        let visits = passes
            * memory.spare_words() as f64
            * float(&(matrix.repeats() << (matrix.bits() - bits as usize)));
        total[0] += 2.0
            * addresses
            * (visits + moves + idles + 2.0)
            * Function::Addr.of(0).width(memory, bits as usize) as f64;
    }
    let cycles = float(&controller.cycles());
    total.map(|toggles| toggles / cycles)
}

/// How often each thing happens in a pass, at most.
struct PassCounts {
    /// The element runs.
    visits: f64,
    /// `again` changes.
    turns: f64,
    /// The address passes the depth, or comes back.
    crossings: f64,
    /// The background is inverted.
    inversions: f64,
    /// The next word that is accessed is another one, and it is the same one.
    moves: f64,
    stays: f64,
}

impl PassCounts {
    fn new(bist: &Bist, matrix: &Matrix, background: Option<&Background>) -> Self {
        let (length, words) = (float(&matrix.length()), bist.words as f64);
        let outside = length - words * float(&matrix.repeats());
        let deciding = bist.memory.depth.trailing_zeros();
        let lowest_dependent = matrix.dependent_rows().iter().position(|&dependent| dependent);
        let crossings = steps(matrix, |row| u128::from(row) >> deciding != 0).min(2.0 * outside);
        let leading_zeros = matrix.rows().iter().take_while(|&&row| row == 0).count();
        let returns = if lowest_dependent.is_some() { crossings / 2.0 } else { 0.0 };
        Self {
            crossings,
            moves: (steps(matrix, |row| row != 0) + 1.0)
                .min((length - outside) / 2f64.powi(leading_zeros as i32)),
            stays: (steps(matrix, |row| row == 0) + returns).min(words),
            visits: if bist.program.sweeps().any(Sweep::runs_again) { 2.0 * words } else { words },
            turns: lowest_dependent.map_or(0.0, |row| {
                (length / 2f64.powi(row as i32)).ceil().min(2.0 * length / float(&matrix.repeats()))
            }),
            inversions: steps(matrix, |row| {
                background.is_some_and(|background| background.may_change_with(row))
            }),
        }
    }

    /// The changes of the whole write word and of the whole read word, and the toggles of `mem_en` and `mem_we`.
    fn toggles(&self, sweep: &Sweep) -> [f64; 3] {
        let flips = if sweep.runs_again() { self.turns } else { 0.0 };
        let reads = f64::from(u8::from(self.turns > 0.0 || data(sweep, false).next().is_some()));
        [
            self.visits * changes(data(sweep, true)) + self.inversions + flips + 1.0,
            reads * (self.visits * changes(data(sweep, false)) + self.inversions + self.turns) + 1.0,
            self.control(sweep) + 2.0 * self.turns,
        ]
    }

    /// The same in a transparent test, where every visit begins with a read. Each new word changes about
    /// half of both the read and the write word.
    fn transparent_toggles(&self, bist: &Bist, sweep: &Sweep) -> [f64; 3] {
        let toggles = sweep.runs_again();
        let [first, again] = sweep.visits.each_ref().map(|visit| visit[0].map(|access| access.operation));
        // Four standard deviations above a half, for so many pairs of random bits.
        let pairs = (bist.words as f64 - 1.0) * bist.memory.width as f64;
        let new_words = self.moves * (0.5 + 2.0 / pairs.sqrt()).min(1.0);
        let flips = if toggles && first != again { self.turns } else { 0.0 };
        let within = data(sweep, false).tuple_windows().filter(|(a, b)| a != b).count() as f64;
        // A visit straight after one that ran on the same word reads what that one left.
        let left = sweep.accesses().last().map(|access| access.operation.data());
        let rereads = data(sweep, false).last() != left && (toggles || !sweep.is_down);
        [
            new_words + self.visits * changes(data(sweep, true)) + flips + 1.0,
            new_words + self.visits * within + if rereads { self.stays } else { 0.0 } + 1.0,
            self.control(sweep) + if again.is_none() { 2.0 * self.turns } else { 0.0 },
        ]
    }

    /// In the two-port march: the changes of the write word, and the toggles of both ports' `en` and `we`.
    fn pair_toggles(&self, sweep: &Sweep) -> [f64; 2] {
        let writes =
            sweep.accesses().flat_map(Access::operations).filter(|op| op.is_write()).map(|op| op.data());
        let of_port = |port: usize| {
            let on_port = || sweep.accesses().map(|access| access.pair()[port]);
            changes(on_port().map(|op| op.is_some()))
                + changes(on_port().map(|op| op.is_some_and(|op| op.is_write())))
        };
        // Port 1 is idle at the words that have no neighbour.
        let breaks = self.crossings + self.turns + 2.0 * sweep.offset as f64 + 2.0;
        [self.visits * changes(writes) + 2.0, self.visits * (of_port(0) + of_port(1)) + 4.0 * breaks]
    }

    fn control(&self, sweep: &Sweep) -> f64 {
        let clocks = &sweep.visits[0];
        let writes = clocks.iter().map(|clock| clock.is_some_and(|access| access.operation.is_write()));
        self.visits * (changes(writes) + changes(clocks.iter().map(Option::is_some)))
            + 2.0 * self.crossings
            + 4.0
    }
}

/// The data of an element's writes, or of its reads.
fn data(sweep: &Sweep, of_writes: bool) -> impl Iterator<Item = bool> {
    sweep
        .accesses()
        .map(|access| access.operation)
        .filter(move |op| op.is_write() == of_writes)
        .map(|op| op.data())
}
