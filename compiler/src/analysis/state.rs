//! Whether one record's merge can change the next one's. Where that cannot be ruled out, the answer is yes.

use mergemill_vm::error::excerpt;
use mergemill_vm::program::{Scope, Span};

use super::order::{self, Lasting};
use super::walk::{Node, Visited};
use crate::tree::{Stmt, Tree};

/// Why the records must be merged in order, and the place that makes it so.
pub(super) fn carried(tree: &Tree) -> Option<(String, Span)> {
    let may_last = |statement: &Stmt| {
        matches!(statement, Stmt::Assign { .. } | Stmt::NextRecord | Stmt::Configure(_) | Stmt::DefineProcedure(_))
    };
    let statements = if tree.statements().any(|(it, _)| may_last(it)) { lasting_statements(tree) } else { Vec::new() };
    let hidden = || {
        let reason = "this tag is a host's command or is built for each record, so it may change later records";
        tree.hidden_state.map(|span| (reason.to_owned(), span))
    };
    let outright = statements.iter().find_map(|&(statement, span)| Some((outright_reason(statement)?, span)));
    outright.or_else(hidden).or_else(|| {
        let (lasting, span) = order::used_before_set(tree, &statements)?;
        let reason = match lasting {
            Lasting::Procedure(name) => {
                format!("`{}` may be called before this defines it, and so be an earlier record's", excerpt(name))
            }
            _ => "this option holds for later records too, and a name may be looked up before it is set".to_owned(),
        };
        Some((reason, span))
    })
}

fn outright_reason(statement: &Stmt) -> Option<String> {
    match statement {
        Stmt::NextRecord => Some("`next` takes the following record into the same merge".to_owned()),
        Stmt::Assign { name, .. } => {
            Some(format!("`{}` keeps its value for later records; with `setmerge` it would not", excerpt(name)))
        }
        _ => None,
    }
}

/// The statements whose effect outlasts the merge, in the order of the source.
fn lasting_statements(tree: &Tree) -> Vec<(&Stmt, Span)> {
    let mut found = Vec::new();
    let mut visited = Visited::new(tree);
    let mut pending = vec![(Node::Block(Tree::MAIN), false)];
    while let Some((node, is_isolated)) = pending.pop() {
        if !visited.is_first_time(node) {
            continue;
        }
        if let Node::Block(block) = node {
            let lasting = tree[block].iter().filter(|(statement, _)| match statement {
                Stmt::Assign { scope: Scope::Global, .. } => true,
                Stmt::Assign { scope: Scope::Engine, .. } | Stmt::Configure(_) | Stmt::DefineProcedure(_) => {
                    !is_isolated
                }
                statement => matches!(statement, Stmt::NextRecord),
            });
            found.extend(lasting.map(|(statement, span)| (statement, *span)));
        }
        let is_isolated = is_isolated || matches!(node, Node::Stmt(Stmt::Isolate(_)));
        node.children(tree, |child| pending.push((child, is_isolated)));
    }
    found.sort_by_key(|(_, span)| (span.source, span.start));
    found
}
