//! A plain fault simulator: one fault at a time, on a whole array, through every
//! clock of the test. It shares no code with the real one.

/// An address, whether it is written, and the data; `None` for an idle clock.
pub type Clock = Option<(usize, bool, bool)>;

/// The clocks of `march`, in canonical notation, over the up pass `pass`, with the `read` policy.
pub fn traffic(march: &str, pass: &[usize], depth: usize) -> Vec<Clock> {
    let mut first = vec![usize::MAX; pass.len()];
    pass.iter().enumerate().rev().for_each(|(position, &address)| first[address] = position);
    let (mut clocks, mut good) = (Vec::new(), vec![None; depth]);
    for element in march.split("; ") {
        let (direction, operations) = element.trim_end_matches(')').split_once('(').unwrap();
        for step in 0..pass.len() {
            let position = if direction == "down" { pass.len() - 1 - step } else { step };
            let address = pass[position];
            if address >= depth {
                clocks.push(None);
            } else if first[address] < position {
                clocks.push(good[address].map(|data| (address, false, data)));
            } else {
                for operation in operations.split(',') {
                    good[address] = Some(operation.ends_with('1'));
                    clocks.push(Some((address, operation.starts_with('w'), operation.ends_with('1'))));
                }
            }
        }
    }
    clocks
}

/// One primitive with addresses for its cells.
pub struct Primitive<'a> {
    /// The aggressor if there is one, then the victim: an address and a sequence such as `0w1r1`.
    cells: Vec<(usize, &'a [u8])>,
    faulty: u8,
    returns: u8,
}

/// The primitives of `fault`. Its victim lies at `victim`, and its nth aggressor at `aggressor(n)`.
pub fn place(fault: &str, victim: usize, aggressor: impl Fn(usize) -> usize) -> Vec<Primitive<'_>> {
    let mut count = 0;
    let mut primitives = Vec::new();
    for text in fault.split('*') {
        let fields: Vec<&str> = text.trim_matches(['<', '>']).split('/').collect();
        let cells = match fields[0].split_once(';') {
            Some((first, second)) => {
                count += 1;
                vec![(aggressor(count), first.as_bytes()), (victim, second.as_bytes())]
            }
            None => vec![(victim, fields[0].as_bytes())],
        };
        primitives.push(Primitive {
            cells,
            faulty: fields[1].as_bytes()[0],
            returns: fields[2].as_bytes()[0],
        });
    }
    primitives
}

fn is(state: u8, value: bool) -> bool {
    state == b'x' || (state == b'1') == value
}

impl Primitive<'_> {
    fn is_state_fault(&self) -> bool {
        self.cells.iter().all(|(_, sequence)| sequence.len() == 1)
    }

    /// `history` has each clock so far with the value that its word held before.
    fn is_sensitized(&self, memory: &[bool], history: &[(Clock, bool)]) -> bool {
        self.cells.iter().all(|&(address, sequence)| {
            let steps = sequence[1..].chunks(2);
            let Some(begin) = history.len().checked_sub(steps.len()) else { return false };
            // A state or the last step's data stands before each step, and is what the cell must hold there.
            let matches = |((step, held), (clock, real)): ((&[u8], &u8), &(Clock, bool))| {
                is(*held, *real)
                    && clock.is_some_and(|(at, write, data)| {
                        at == address && write == (step[0] == b'w') && (!write || is(step[1], data))
                    })
            };
            (steps.len() > 0 || is(sequence[0], memory[address]))
                && steps.zip(sequence.iter().step_by(2)).zip(&history[begin..]).all(matches)
        })
    }

    fn strike(&self, memory: &mut [bool]) {
        let victim = &mut memory[self.cells.last().unwrap().0];
        *victim = if self.faulty == b'~' { !*victim } else { self.faulty == b'1' };
    }
}

/// Whether some read is wrong, starting from `memory`.
pub fn detects(traffic: &[Clock], fault: &[Primitive<'_>], mut memory: Vec<bool>) -> bool {
    let settle = |memory: &mut [bool]| {
        for primitive in fault.iter().filter(|primitive| primitive.is_state_fault()) {
            if primitive.is_sensitized(memory, &[]) {
                primitive.strike(memory);
            }
        }
    };
    settle(&mut memory);
    let mut history = Vec::with_capacity(traffic.len());
    for &clock in traffic {
        history.push((clock, clock.is_some_and(|(address, ..)| memory[address])));
        let Some((address, write, data)) = clock else { continue };
        if write {
            memory[address] = data;
        }
        let mut read = memory[address];
        let sensitized: Vec<_> =
            fault.iter().filter(|p| !p.is_state_fault() && p.is_sensitized(&memory, &history)).collect();
        for primitive in sensitized {
            primitive.strike(&mut memory);
            if primitive.returns != b'-' {
                read = primitive.returns == b'1';
            }
        }
        settle(&mut memory);
        if !write && read != data {
            return true;
        }
    }
    false
}
