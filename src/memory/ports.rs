//! The ports of a memory.

/// What one port can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MemoryPort {
    pub reads: bool,
    pub writes: bool,
}

/// A memory's ports, port 0 first. Unless both write, a read of the test goes to every port that reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ports(&'static [MemoryPort]);

const READ: MemoryPort = MemoryPort { reads: true, writes: false };
const WRITE: MemoryPort = MemoryPort { reads: false, writes: true };
const BOTH: MemoryPort = MemoryPort { reads: true, writes: true };

impl Ports {
    pub const SINGLE: Self = Self(&[BOTH]);
    pub const WRITE_AND_READ: Self = Self(&[WRITE, READ]);
    pub const SECOND_READ: Self = Self(&[BOTH, READ]);
    pub const DUAL: Self = Self(&[BOTH, BOTH]);
    pub const ROM: Self = Self(&[READ]);
    /// The values of `memory.port_type`.
    pub const ALL: [(&str, Self); 5] = [
        ("1rw", Self::SINGLE),
        ("1r1w", Self::WRITE_AND_READ),
        ("1rw1r", Self::SECOND_READ),
        ("2rw", Self::DUAL),
        ("rom", Self::ROM),
    ];

    pub fn iter(self) -> impl Iterator<Item = MemoryPort> {
        self.0.iter().copied()
    }

    pub fn get(self, port: usize) -> Option<MemoryPort> {
        self.0.get(port).copied()
    }

    /// The ports that answer a read of the BIST's port `turn`.
    pub fn reading(self, turn: usize) -> impl Iterator<Item = usize> + Clone {
        (0..self.0.len()).filter(move |&port| self.0[port].reads && (!self.is_dual() || port == turn))
    }

    /// The ports that read.
    pub fn all_reading(self) -> impl Iterator<Item = usize> + Clone {
        (0..self.0.len()).filter(move |&port| self.0[port].reads)
    }

    /// The number of ports that read.
    pub fn readers(self) -> usize {
        self.iter().filter(|port| port.reads).count()
    }

    /// The number of ports that write.
    pub fn writers(self) -> usize {
        self.iter().filter(|port| port.writes).count()
    }

    pub fn is_dual(self) -> bool {
        self.writers() > 1
    }

    /// The number of accesses that the BIST can ask for in one clock.
    pub fn requests(self) -> usize {
        self.writers().max(1)
    }

    pub fn reads_on_first(self) -> bool {
        self.0[0].reads
    }

    pub fn has_second(self) -> bool {
        self.0.len() > 1
    }

    pub fn reads_on_both(self) -> bool {
        self.readers() > 1
    }
}
