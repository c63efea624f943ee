//! What a memory gets if its config names no test. `docs/production.md` says which part finds which defect.

use super::{March, Transparency};
use crate::base::word::Word;
use crate::hdl::index_bits;

/// The test of the config's own runs. Going up and going down, it reads each word straight after it has written
/// the opposite to another. That finds a dead word whose output follows the writes.
const MAIN: &str = "March C-";

/// The test of the added run on stripes. It reads both values from a word with no other word in between, and so
/// finds a dead word whose output holds during a write.
const ON_STRIPES: &str = "any(w0); any(r0,w1,r1)";

/// A test that keeps the contents has no added run, so its first element reads both values instead. Its last runs
/// down, so that the word at that end is once read after a neighbour's own contents, and once after their inverse.
const TRANSPARENT: &str = "any(w0); up(r0,w1,r1); up(r1,w0); down(r0,w1); down(r1,w0); down(r0)";

/// The second read shows a first one that went wrong, which would otherwise be written back unseen.
const ONLINE: &str = "any(w0); up(r0,r0,w1,r1,w0,r0)";

fn parsed(test: &str) -> March {
    March::parse(test).expect("a good memory passes it")
}

/// The march test of a config that names none.
pub fn default_test(transparency: Transparency) -> March {
    parsed(match transparency {
        Transparency::None => MAIN,
        Transparency::Predicted | Transparency::Symmetric => TRANSPARENT,
        Transparency::Online => ONLINE,
    })
}

pub fn test_on_stripes() -> March {
    parsed(ON_STRIPES)
}

/// The word whose bit b is bit `level` of the number b. At level 0, neighbouring bits differ.
pub fn stripes(width: usize, level: usize) -> Word {
    Word::from_fn(width, |bit| bit >> level & 1 == 1)
}

/// The words of the steps of the pin test. Any two bits differ in one of these, or in the stripes of the added
/// run. There is always one, for each step tries the enable too.
pub fn pin_words(width: usize) -> Vec<Word> {
    (1..index_bits(width).max(2)).map(|level| stripes(width, level)).collect()
}
