//! What the fuzzers in `.fuzz` assert of the parsers: no panic, and whatever is read reads back the same.

use crate::config::Config;
use crate::fault::parse_list;
use crate::march::March;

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

#[cfg(test)]
mod tests {
    /// The seeds, and every input that a fuzzer has found a fault with.
    #[test]
    fn the_kept_inputs_pass() {
        for (name, check) in
            [("march", super::march as fn(&str)), ("matrix", super::matrix), ("faults", super::faults)]
        {
            let files =
                std::fs::read_dir(format!("{}/tests/data/fuzz/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
            let texts: Vec<_> =
                files.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap()).collect();
            assert!(!texts.is_empty());
            texts.iter().for_each(|text| check(text));
        }
    }
}
