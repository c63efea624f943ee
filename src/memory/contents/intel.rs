//! Intel HEX. A linker's addresses count bytes; those of FPGA tools count words, each with its highest byte first.

use super::{Contents, ContentsFormat, Span, span};
use crate::base::error::Result;
use ihex::Record;
use itertools::Itertools;
use num_bigint::BigUint;
use std::collections::BTreeMap;

struct DataRecord {
    at: Span,
    address: u64,
    bytes: Vec<u8>,
}

fn records(contents: &Contents<'_>, text: &str) -> Result<Vec<DataRecord>> {
    let (mut all, mut base, mut lines) = (Vec::new(), 0, text.split_whitespace());
    while let Some(line) = lines.next() {
        let at = span(text, line);
        let broken = |why: String| {
            contents.error(
                at.clone(),
                format!("this is no record of Intel HEX: {why}"),
                "write the file again",
            )
        };
        match line.parse().map_err(|why: ihex::ReaderError| broken(why.to_string()))? {
            Record::Data { offset, value } => {
                all.push(DataRecord { at, address: base + u64::from(offset), bytes: value })
            }
            Record::ExtendedSegmentAddress(segment) => base = u64::from(segment) << 4,
            Record::ExtendedLinearAddress(top) => base = u64::from(top) << 16,
            Record::StartSegmentAddress { .. } | Record::StartLinearAddress(_) => {}
            Record::EndOfFile => {
                return match lines.find(|line| line.starts_with(':')) {
                    Some(line) => Err(contents.error(
                        span(text, line),
                        "this record follows the end of the file",
                        "remove the end record before it",
                    )),
                    None => Ok(all),
                };
            }
        }
    }
    Ok(all)
}

pub(super) fn read(contents: &mut Contents<'_>, text: &str, format: Option<ContentsFormat>) -> Result<()> {
    let (mut records, size) = (records(contents, text)?, contents.width.div_ceil(8));
    records.retain(|record| !record.bytes.is_empty());
    records.sort_by_key(|record| record.address);
    let Some(first) = records.first() else { return Ok(()) };
    // Records of whole words would overlap if their addresses counted bytes.
    let overlaps = |(a, b): (&DataRecord, &DataRecord)| {
        a.address < b.address && a.address + a.bytes.len() as u64 > b.address
    };
    let counts_words = records.iter().all(|record| record.bytes.len().is_multiple_of(size))
        && records.iter().tuple_windows().any(overlaps);
    let is_little = match format {
        Some(ContentsFormat::LittleEndian) => true,
        Some(ContentsFormat::BigEndian) => false,
        _ if counts_words || size == 1 => false,
        _ => {
            let cause = format!(
                "{} gives bytes, and does not tell their order in a word of {} bits",
                contents.source.name, contents.width
            );
            return Err(contents.error(
                first.at.clone(),
                cause,
                "set memory.contents_format to \"little-endian\" or \"big-endian\"",
            ));
        }
    };
    // The ROM may lie anywhere in a processor's memory.
    let (start, mut bytes) = (
        |record: &DataRecord| u128::from(record.address) * if counts_words { size as u128 } else { 1 },
        BTreeMap::new(),
    );
    let base = start(first) - start(first) % (contents.depth * size as u128).next_power_of_two();
    for record in &records {
        for (place, &byte) in (start(record) - base..).zip(&record.bytes) {
            if bytes.insert(place, (byte, &record.at)).is_some_and(|before| before.0 != byte) {
                return Err(contents.error(
                    record.at.clone(),
                    "this record gives other data for an address that has some",
                    "remove one of the two",
                ));
            }
        }
    }
    for (address, word) in &bytes.into_iter().chunk_by(|(place, _)| place / size as u128) {
        let (word, spans): (Vec<u8>, Vec<&Span>) = word.map(|(_, byte)| byte).unzip();
        if word.len() < size {
            return Err(contents.error(
                spans[0].clone(),
                format!("word {address} has only {} of its {size} bytes", word.len()),
                "add the others",
            ));
        }
        let value = if is_little { BigUint::from_bytes_le(&word) } else { BigUint::from_bytes_be(&word) };
        contents.put(spans[0].clone(), &address.into(), &value)?;
    }
    Ok(())
}
