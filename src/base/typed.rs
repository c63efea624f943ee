//! Text as word processors, PDFs and keyboards leave it.

use unicode_normalization::UnicodeNormalization;

pub const QUOTES: [char; 10] = ['“', '”', '„', '‟', '‘', '’', '‚', '‛', '«', '»'];

/// `text` with plain dashes, quotes, brackets, spaces and digits, and nothing invisible.
pub fn plain(text: &str) -> String {
    let plain = |c: char| match c {
        '\u{2010}'..='\u{2015}' | '\u{2212}' => Some('-'),
        '⟨' | '〈' | '‹' => Some('<'),
        '⟩' | '〉' | '›' => Some('>'),
        '×' | '∗' => Some('*'),
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{fe0e}' | '\u{fe0f}' | '\u{feff}' => None,
        _ if QUOTES.contains(&c) => Some('"'),
        _ => Some(c),
    };
    text.nfkc().filter_map(plain).collect()
}

/// A name without its case, spaces, dashes and underscores.
pub fn squeezed(text: &str) -> String {
    plain(text).to_lowercase().replace(|c: char| c.is_whitespace() || matches!(c, '-' | '_' | '"'), "")
}
