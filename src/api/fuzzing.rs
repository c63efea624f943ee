//! What the fuzzers in `.fuzz` assert of the parsers: no panic, and whatever is read reads back the same.

use crate::base::source::Source;
use crate::base::word::Word;
use crate::config::Config;
use crate::design::Design;
use crate::diagnose::{BusAddresses, Examination, Log};
use crate::fault::parse_list;
use crate::march::{March, Overlay};
use crate::memory::{Contents, ContentsFormat, Holder};
use itertools::Itertools;

/// A march test.
pub fn march(text: &str) {
    if let Ok(march) = March::parse(text) {
        assert_eq!(March::parse(&march.titled()), Ok(march));
    }
}

/// A matrix in one string.
pub fn matrix(text: &str) {
    let read = |text: &str| {
        Config::parse(&format!("address.matrix = {}", crate::config::quoted(text)))
            .map_err(|error| error.to_string())
    };
    if let Ok(Some(matrix)) = read(text).map(|config| config.address.matrix) {
        let digits = |text: &str| {
            crate::base::typed::plain(text).replace("0b", "").replace(|c| c != '0' && c != '1', "")
        };
        assert_eq!(matrix.row_strings().concat(), digits(text));
        assert_eq!(
            read(&matrix.row_strings().join(",")).map(|config| config.address.matrix),
            Ok(Some(matrix))
        );
    }
}

/// A fault list.
pub fn faults(text: &str) {
    match parse_list(text) {
        Ok(classes) => {
            for case in
                classes.iter().filter(|class| class.roles.is_none()).flat_map(|class| &class.cases).take(8)
            {
                assert!(parse_list(&case.fault).is_ok_and(|again| again[0].cases.contains(case)));
            }
        }
        Err(error) => assert!(text.get(error.span).is_some()),
    }
}

/// The contents of a ROM of four words, in any format.
pub fn contents(text: &str) {
    let read = |text: &str, width, format| {
        let words =
            Contents::new(Source::new(String::new(), text), 4, width, &Holder::ROM).read(format, || None);
        words.map(|words| words.iter().map(Word::hex).join(" ")).map_err(|error| error.to_string())
    };
    for (width, format) in [(8, None), (12, None), (16, Some(ContentsFormat::LittleEndian))] {
        if let Ok(words) = read(text, width, format) {
            assert_eq!(read(&words, width, Some(ContentsFormat::Hex)), Ok(words));
        }
    }
}

/// A memory library file.
pub fn library(text: &str) {
    if let Err(error) = crate::inspect::templates(Source::new(String::new(), text)) {
        assert!(!error.to_string().is_empty());
    }
}

/// A log of failures. If its first line has a `{`, that is the pattern of the others.
pub fn log(text: &str) {
    let (pattern, lines) = text.split_once('\n').filter(|(first, _)| first.contains('{')).unzip();
    let Ok(pattern) = pattern.map(str::parse).transpose() else { return };
    let file = tempfile::NamedTempFile::new().expect("there is a temporary folder");
    std::fs::write(&file, lines.unwrap_or(text)).expect("it has room");
    let config = Config::parse("memory = { depth = 64, width = 8, column_mux = 4 }\nmarch.test = 'MATS+'")
        .expect("it is a config");
    let design = Design::new(&config).expect("it is a design");
    let log = Log::open(file.path(), pattern, BusAddresses { base: 0u8.into(), stride: 1 });
    match log.and_then(|log| Examination::of_design(&log, &config, &design, (None, Overlay::Solid), false)) {
        Ok(examination) => {
            let json = serde_json::to_value(examination.json()).expect("it is JSON");
            let in_shapes =
                json["shapes"].as_array().into_iter().flatten().filter_map(|shape| shape["cells"].as_u64());
            assert_eq!(Some(in_shapes.sum::<u64>() as usize), json["cells"].as_array().map(Vec::len));
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
}

#[cfg(test)]
mod tests {
    /// The seeds, and every input that a fuzzer has found a fault with.
    #[test]
    fn the_kept_inputs_pass() {
        for (name, check) in [
            ("march", super::march as fn(&str)),
            ("matrix", super::matrix),
            ("faults", super::faults),
            ("contents", super::contents),
            ("library", super::library),
            ("log", super::log),
        ] {
            let files =
                std::fs::read_dir(format!("{}/tests/data/fuzz/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
            let texts: Vec<_> =
                files.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap()).collect();
            assert!(!texts.is_empty());
            texts.iter().for_each(|text| check(text));
        }
    }
}
