//! Cells that touch, at a side or a corner, are one cluster. Only two rows are held at a time.

use super::array::{BadWord, CellArray, CellRun};
use super::shapes::{FailShape, ShapeKind};
use itertools::Itertools;

/// Gives `take` each cluster and each lone cell of `words`, as soon as it can grow no more.
pub fn clusters(array: &CellArray, words: &[BadWord], mut take: impl FnMut(FailShape)) {
    // The shapes that reach the row above, and the stretches of that row with the number of the shape of each.
    let (mut open, mut above) = (Vec::<FailShape>::new(), Vec::<(CellRun, usize)>::new());
    let rows = words.chunk_by(|a, b| array.row(a.physical) == array.row(b.physical));
    for words in rows.chain([&[][..]]) {
        let (mut shapes, stretches) = (std::mem::take(&mut open), array.stretches(words).collect_vec());
        let known = shapes.len();
        shapes.extend(stretches.iter().map(|&stretch| FailShape::of_stretch(stretch)));
        let (mut parents, mut from) = ((0..shapes.len()).collect_vec(), 0);
        for (at, &(row, first, last)) in stretches.iter().enumerate() {
            let reach = array.reach(first, last);
            from += above[from..].iter().take_while(|(other, _)| other.2 < *reach.start()).count();
            for (_, shape) in
                above[from..].iter().take_while(|(other, _)| other.0 + 1 == row && other.1 <= *reach.end())
            {
                let (a, b) = (root(&mut parents, *shape), root(&mut parents, known + at));
                if a != b {
                    parents[a.max(b)] = a.min(b);
                    let joined = shapes[a.max(b)];
                    shapes[a.min(b)].join(&joined);
                }
            }
        }
        let mut numbers = vec![None; shapes.len()];
        above.clear();
        for (at, &stretch) in stretches.iter().enumerate() {
            let root = root(&mut parents, known + at);
            let number = numbers[root].get_or_insert_with(|| {
                open.push(shapes[root]);
                open.len() - 1
            });
            above.push((stretch, *number));
        }
        for at in (0..known).filter(|&at| parents[at] == at && numbers[at].is_none()) {
            let kind = if shapes[at].cells > 1 { ShapeKind::Cluster } else { ShapeKind::Cell };
            take(FailShape { kind, ..shapes[at] });
        }
    }
}

fn root(parents: &mut [usize], mut at: usize) -> usize {
    while parents[at] != at {
        parents[at] = parents[parents[at]];
        at = parents[at];
    }
    at
}
