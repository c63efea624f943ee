//! Spelling suggestions.

/// The known word that `word` most likely misspells, if any is close.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word: String = word.chars().take(64).flat_map(char::to_lowercase).collect();
    let likeness = |candidate: &'a str| {
        let edits = strsim::normalized_damerau_levenshtein(&word, candidate);
        let part = word.len() > 2 && (candidate.contains(&word) || word.contains(candidate));
        (if part { edits.max(0.55) } else { edits }, candidate)
    };
    let close = known.into_iter().map(likeness).filter(|&(score, _)| score >= 0.5);
    close.min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, candidate)| candidate)
}
