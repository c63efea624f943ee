//! How a test pauses, where it tries the write mask, whether it keeps the contents, and what it keeps of its failures.

/// A value of `march.pause`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    Clocks(u64),
    Handshake,
}

/// A value of `march.diagnosis`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Diagnosis {
    #[default]
    None,
    First,
    Each,
}

/// A value of `march.mask_test`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MaskTest {
    #[default]
    None,
    FirstWord,
    /// At every column select of every bank.
    All,
}

impl Pause {
    /// The clocks that it takes; a handshake that is answered at once takes two.
    pub fn clocks(self) -> u64 {
        if let Self::Clocks(clocks) = self { clocks } else { 2 }
    }
}

/// A value of `march.transparent`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Transparency {
    #[default]
    None,
    /// The reads are made once beforehand, to predict their signature.
    Predicted,
    /// Each element must repeat the signature of the first, or undo it.
    Symmetric,
    /// Each word is restored before the next is touched, and the memory is in use in between.
    Online,
}
