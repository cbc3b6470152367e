//! Rebuilds a diagram from its leaves up, visiting each node once.

use crate::{Node, Term, Terms};

/// What a fold has made of a term. It is kept beside the term, which saves a table for each fold.
#[derive(Clone, Copy)]
pub(crate) struct Image {
    fold: u32,
    term: Term,
}

impl Image {
    pub const NONE: Self = Self { fold: 0, term: Term::FALSE };
}

/// Folds nest, since a leaf may be replaced by the result of another.
#[derive(Default)]
pub(crate) struct Folds {
    started: u32,
    depth: u32,
    /// The images that inner folds have overwritten, and must put back.
    displaced: Vec<(Term, Image)>,
}

type OnLeaf<'a> = &'a mut dyn FnMut(&mut Terms, Term) -> Term;

impl Terms {
    /// `on_decision` gets a subject, and takes the open edges from the given index on.
    pub(crate) fn fold(
        &mut self,
        value: Term,
        on_leaf: OnLeaf,
        on_decision: &impl Fn(&mut Terms, Term, usize) -> Term,
    ) -> Term {
        self.folds.started += 1;
        self.folds.depth += 1;
        let displaced = self.folds.displaced.len();
        let result = self.fold_unseen(value, self.folds.started, on_leaf, on_decision);
        self.folds.depth -= 1;
        for (term, image) in self.folds.displaced.drain(displaced..) {
            self.infos[term.index()].image = image;
        }
        result
    }

    fn fold_unseen(
        &mut self,
        value: Term,
        fold: u32,
        on_leaf: OnLeaf,
        on_decision: &impl Fn(&mut Terms, Term, usize) -> Term,
    ) -> Term {
        self.steps += 1;
        let result = match self.nodes[value.index()] {
            Node::Decision(subject, ref edges) => {
                let first = self.open_edges.len();
                edges.iter().for_each(|&edge| self.open_edges.push(edge));
                for index in first..self.open_edges.len() {
                    let child = self.open_edges[index].1;
                    self.open_edges[index].1 = match self.infos[child.index()].image {
                        image if image.fold == fold => image.term,
                        _ => self.fold_unseen(child, fold, on_leaf, on_decision),
                    };
                }
                on_decision(self, subject, first)
            }
            _ => on_leaf(self, value),
        };
        let image = &mut self.infos[value.index()].image;
        if self.folds.depth > 1 {
            self.folds.displaced.push((value, *image));
        }
        *image = Image { fold, term: result };
        result
    }
}
