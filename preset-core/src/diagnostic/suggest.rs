//! Helps with a name that is not known.

/// The known name that `name` is most likely a slip for.
pub fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    closest(name, &mut known.into_iter())
}

/// Not generic, so that every user compiles it once.
fn closest<'a>(name: &str, known: &mut dyn Iterator<Item = &'a str>) -> Option<&'a str> {
    let letters = |text: &str| text.to_lowercase().chars().take(64).collect::<Vec<char>>();
    let typed = letters(name);
    let allowed = (typed.len() / 3).max(1);
    known
        .filter(|&candidate| {
            candidate != name && candidate.len().abs_diff(name.len()) <= 2 * allowed
        })
        .map(|candidate| (distance(&typed, &letters(candidate)), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// Edit distance, in which swapping two neighbours is one edit.
fn distance(a: &[char], b: &[char]) -> usize {
    let mut rows = vec![(0..=b.len()).collect::<Vec<usize>>()];
    for i in 0..a.len() {
        let mut row = vec![i + 1];
        for j in 0..b.len() {
            let replace = rows[i][j] + usize::from(a[i] != b[j]);
            let mut best = replace.min(rows[i][j + 1] + 1).min(row[j] + 1);
            if i > 0 && j > 0 && a[i] == b[j - 1] && a[i - 1] == b[j] {
                best = best.min(rows[i - 1][j - 1] + 1);
            }
            row.push(best);
        }
        rows.push(row);
    }
    rows[a.len()][b.len()]
}

/// Quotes the first few names for a message, and counts the rest.
pub fn listing<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    list(&mut names.into_iter())
}

fn list(names: &mut dyn Iterator<Item = &str>) -> String {
    let shown: Vec<String> = (&mut *names).take(20).map(|name| format!("\"{name}\"")).collect();
    match names.count() {
        0 if shown.is_empty() => "none".to_owned(),
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn swaps_and_case_are_close_but_other_words_are_not() {
        assert_eq!(suggest("bsae", ["debug", "base"]), Some("base"));
        assert_eq!(suggest("RELEASE", ["release"]), Some("release"));
        assert_eq!(suggest("linux", ["debug", "base"]), None);
    }
}
