//! A memory initialization file, `.mif`: some settings, and then addresses with their words.

use super::{Contents, span};
use crate::base::error::Result;
use crate::base::source::Source;
use itertools::Itertools;
use num_bigint::BigUint;

/// Ranges may set each word so many times in all.
const MAX_PASSES: u128 = 16;

/// Whether `source` is such a file.
pub(super) fn read(contents: &mut Contents<'_>, source: &Source) -> Result<bool> {
    let text =
        source.without_comments(&[("--", "\n"), ("%", "%"), ("//", "\n"), ("/*", "*/")]).to_ascii_uppercase();
    let Some((head, body)) = text.split_once("CONTENT") else { return Ok(false) };
    let wrong = |contents: &Contents<'_>, part: &str, cause: &str, remedy: &str| {
        contents.error(span(&text, part.trim()), cause, remedy)
    };
    let number = |contents: &Contents<'_>, digits: &str, radix| {
        contents.number(span(&text, digits.trim()), digits.trim(), radix)
    };
    let (mut address_radix, mut data_radix) = (16, 16);
    for setting in head.split([';', '\n']).filter(|setting| !setting.trim().is_empty()) {
        let (name, value) =
            setting.split_once('=').map_or(("", ""), |(name, value)| (name.trim(), value.trim()));
        let radix = [("BIN", 2), ("OCT", 8), ("DEC", 10), ("UNS", 10), ("HEX", 16)]
            .into_iter()
            .find(|radix| radix.0 == value);
        let size = [("WIDTH", contents.width as u128, "bits"), ("DEPTH", contents.depth, "words")]
            .into_iter()
            .find(|size| size.0 == name);
        match (name, radix, size) {
            ("ADDRESS_RADIX", Some((_, radix)), _) => address_radix = radix,
            ("DATA_RADIX", Some((_, radix)), _) => data_radix = radix,
            (_, _, Some((_, own, _))) if number(contents, value, 10)? == own.into() => {}
            (_, _, Some((_, own, unit))) => {
                let cause = format!("the file is for {value} {unit}, and {} has {own}", contents.holder.name);
                return Err(wrong(
                    contents,
                    setting,
                    &cause,
                    &format!("correct the file, or memory.{}", name.to_lowercase()),
                ));
            }
            _ => {
                let remedy = "write WIDTH or DEPTH with a number, or ADDRESS_RADIX or DATA_RADIX with BIN, OCT, DEC, UNS or HEX";
                return Err(wrong(contents, setting, "this is no setting of a .mif file", remedy));
            }
        }
    }
    let (body, mut left) = (body.trim_start(), MAX_PASSES * contents.depth);
    let entries = body
        .strip_prefix("BEGIN")
        .unwrap_or(body)
        .split(';')
        .map(str::trim)
        .filter(|entry| !entry.is_empty());
    for entry in entries.take_while(|&entry| entry != "END") {
        let parts = entry.split_once(':').filter(|(_, data)| !data.trim().is_empty() && !data.contains(':'));
        let (addresses, data) = parts.ok_or_else(|| {
            wrong(
                contents,
                entry,
                "this is no entry of a .mif file",
                "write ADDRESS : WORD; or [FIRST..LAST] : WORD;",
            )
        })?;
        let value = |word: &str| match word.strip_prefix('-').filter(|_| data_radix == 10) {
            None => number(contents, word, data_radix),
            Some(digits) => {
                let (size, all) = (number(contents, digits, 10)?, BigUint::from(1u8) << contents.width);
                if &size * 2u8 > all {
                    Err(contents.too_wide(span(&text, word)))
                } else {
                    Ok((&all - size) % all)
                }
            }
        };
        let words: Vec<_> = data
            .split(|c: char| c.is_whitespace() || c == ',')
            .filter(|word| !word.is_empty())
            .map(|word| Ok((span(&text, word), value(word)?)))
            .collect::<Result<_>>()?;
        let place = |digits: &str| {
            contents.place(span(&text, digits.trim()), &number(contents, digits, address_radix)?)
        };
        let (first, count) =
            match addresses.trim().trim_start_matches('[').trim_end_matches(']').split_once("..") {
                None => (place(addresses)?, words.len() as u128),
                Some((first, last)) => {
                    let [first, last] = [place(first)?, place(last)?]
                        .into_iter()
                        .sorted()
                        .collect_array()
                        .expect("there are two");
                    left = left.checked_sub(last - first).ok_or_else(|| {
                        wrong(
                            contents,
                            entry,
                            &format!("the ranges go over the memory more than {MAX_PASSES} times"),
                            "remove those that later ones cover",
                        )
                    })?;
                    (first, last - first + 1)
                }
            };
        for (address, (at, value)) in (first..first + count).zip(words.iter().cycle()) {
            contents.put(at.clone(), &address.into(), value)?;
        }
    }
    Ok(true)
}
