//! What the name of a macro's pin says.

use crate::memory::{Function, MacroPort, PortDirection};

/// The stems of the names of inputs.
const INPUTS: [(Function, &str); 8] = [
    (Function::Clk, "clk ck clock"),
    (Function::RstN, "rst reset"),
    (Function::En, "en ce cs me men req enable v"),
    (Function::We, "we wr write wmode gwe wen wren writeen"),
    (Function::Re, "re rd read ren rden readen"),
    (Function::Addr, "a ad adr addr address"),
    (Function::Wdata, "d di din wd wdata data"),
    (Function::Wmask, "wmask mask be bwe wem bm wstrb wbe"),
];
const OUTPUTS: &str = "q do dout rd rdata data";
/// Words in the names of pins that put a macro to sleep or into a mode of its maker's.
const MODES: &str = "sleep slp sd ds ls shutdown ret iddq test scan";
/// Words that only give a direction, and those that name a port of the memory.
const DIRECTIONS: &str = "i o in out io";
const PORTS: &str = "r w rw p rd wr read write";

/// What a pin seems to be for.
#[derive(Clone, Debug)]
pub struct Meaning {
    pub function: Function,
    pub is_inverted: bool,
    /// Whether its name ends in `en`, which may stand for an enable or for an `e` that is active low.
    pub is_ambiguous: bool,
    /// What tells its port from the other; empty if nothing does.
    pub port: String,
    /// The number at the end of its name, which is that of a port or of a bit.
    pub number: Option<usize>,
}

fn is_one_of(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

pub fn is_supply(port: &MacroPort) -> bool {
    let name = port.name.to_lowercase();
    port.width == 1
        && ["vdd", "vss", "vcc", "gnd", "vpwr", "vgnd", "vpb", "vnb"]
            .iter()
            .any(|start| name.starts_with(start))
}

/// If `name` is that of a pin for sleep or for a test mode: whether it is active low.
pub fn mode(name: &str) -> Option<bool> {
    let name = name.to_lowercase();
    let mut words = name.split('_').map(|word| word.trim_end_matches(|letter: char| letter.is_ascii_digit()));
    let is_low = name.split('_').any(|word| is_one_of("n b ni", word));
    words.find_map(|word| {
        let bare = word.strip_suffix(['n', 'b']).filter(|bare| is_one_of(MODES, bare));
        if is_one_of(MODES, word) { Some(is_low) } else { bare.map(|_| true) }
    })
}

impl Meaning {
    /// `is_lettered` says that the macro's ports are called a and b. Otherwise a final b means active low.
    pub fn of(pin: &MacroPort, is_lettered: bool) -> Option<Self> {
        let name = pin.name.to_lowercase();
        let mut words: Vec<&str> = name.split('_').filter(|word| !word.is_empty()).collect();
        let mut take = |is_meant: &dyn Fn(&str) -> bool| {
            let at = words.iter().rposition(|word| is_meant(word))?;
            (words.len() > 1).then(|| words.remove(at))
        };
        take(&|word| is_one_of(DIRECTIONS, word));
        // In wr_en and rd_n, the first word says what the pin does.
        let is_strobe = name
            .split('_')
            .all(|word| is_one_of("en e n b ni wr rd write read i o", word) || word.parse::<u32>().is_ok());
        let is_port = |word: &str| {
            let plain = word.trim_end_matches(|letter: char| letter.is_ascii_digit());
            is_one_of(PORTS, plain)
                && !(plain == word && (is_one_of("rw p", word) || (is_strobe && word.len() > 1)))
        };
        let port = take(&|word| is_port(word) || (is_lettered && is_one_of("a b", word)));
        let is_low = take(&|word| is_one_of("n b ni", word)).is_some();
        let joined = words.concat();
        let stem = joined.trim_end_matches(|letter: char| letter.is_ascii_digit());

        let letter = if is_lettered && port.is_none() { stem.strip_suffix(['a', 'b']) } else { None };
        let sides = ["r", "w"].map(|side| Some((stem.strip_prefix(side)?, side)));
        let readings =
            [letter.map(|bare| (bare, &stem[bare.len()..])), Some((stem, port.unwrap_or_default()))];
        readings.into_iter().chain(sides).flatten().find_map(|(stem, port)| {
            let low = [stem.strip_suffix(['n', 'b']), stem.strip_prefix('n')].into_iter().flatten();
            let mut stems = std::iter::once((stem, is_low)).chain(low.map(|bare| (bare, true)));
            let (function, is_inverted) =
                stems.find_map(|(stem, is_inverted)| Some((function(stem, pin.direction)?, is_inverted)))?;
            let is_ambiguous = !is_low && is_one_of("wen ren ben", stem);
            // An address or a write word is not taken to be inverted on the strength of one letter.
            let is_doubtful =
                is_inverted && matches!(function, Function::Clk | Function::Addr | Function::Wdata);
            (!is_doubtful).then(|| Self {
                function,
                is_inverted,
                is_ambiguous,
                port: port.to_owned(),
                number: joined.trim_start_matches(|letter: char| !letter.is_ascii_digit()).parse().ok(),
            })
        })
    }
}

fn function(stem: &str, direction: PortDirection) -> Option<Function> {
    match direction {
        PortDirection::Input => INPUTS.iter().find(|(_, stems)| is_one_of(stems, stem)).map(|known| known.0),
        PortDirection::Output => is_one_of(OUTPUTS, stem).then_some(Function::Rdata),
        PortDirection::Inout => None,
    }
}
