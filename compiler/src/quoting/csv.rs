//! What the VM must be told to keep values in their CSV cells: the separator, and where the last cell ends.

use mergemill_vm::program::{Escape, Span};

use crate::tree::{Expr, Stmt, Tree};

/// The separator is the one that most often stands next to a tag, or else the most frequent. A tie means commas.
pub(super) fn escape(tree: &Tree) -> Escape {
    let score = |separator: char| {
        let (mut beside_tags, mut anywhere) = (0, 0);
        for (statement, _) in tree.statements() {
            let Stmt::Text(text) = statement else { continue };
            let text = text.trim_matches('"');
            beside_tags += usize::from(text.starts_with(separator)) + usize::from(text.ends_with(separator));
            anywhere += text.matches(separator).count();
        }
        (beside_tags, anywhere)
    };
    let choices = [('\t', Escape::CsvTabs), (';', Escape::CsvSemicolons), (',', Escape::CsvCommas)];
    choices.into_iter().max_by_key(|&(separator, _)| score(separator)).map_or(Escape::CsvCommas, |(_, escape)| escape)
}

pub(super) fn end_cells_of_captures(tree: &mut Tree) {
    for index in 0..tree.exprs.len() {
        if let (Expr::Capture { body, escaped: true }, span) = tree.exprs[index] {
            tree.push(body, Stmt::Boundary, span);
        }
    }
}

/// Puts a boundary at each way out of the main procedure.
pub(super) fn end_cell_of_record(tree: &mut Tree) {
    let mut waiting = vec![Tree::MAIN];
    while let Some(block) = waiting.pop() {
        let mut first_return = None;
        for (index, (statement, span)) in tree[block].iter().enumerate() {
            match statement {
                Stmt::If { arms, otherwise } => waiting.extend(arms.iter().map(|&(_, arm)| arm).chain(*otherwise)),
                Stmt::While { body, .. } | Stmt::Scope(body) | Stmt::With { body, .. } => waiting.push(*body),
                Stmt::PrintOr { otherwise, .. } => waiting.push(*otherwise),
                Stmt::Each(each) => waiting.push(each.body),
                Stmt::Return(_) => first_return = first_return.or(Some((index, *span))),
                _ => {}
            }
        }
        if let Some((index, span)) = first_return {
            tree.blocks[block.0 as usize].insert(index, (Stmt::Boundary, span));
        }
    }
    tree.push(Tree::MAIN, Stmt::Boundary, Span::default());
}
