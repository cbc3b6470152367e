//! The algorithms that give a position in a container, which may be its end.

use super::{Member, Results};

impl Member<'_, '_> {
    pub(super) fn search(&mut self) -> Results {
        let (&[first, last, ..], [_]) = (self.args, &self.call.results[..]) else { return None };
        // Only the end of a modelled container is zero.
        self.cx.terms.as_constant(last).filter(|&it| it == 0 && self.is_pointer(1))?;
        let is_empty = super::end_cases(self.cx, first);
        let valid = self.valid_part(first);
        let elements = self.cx.terms.map_leaves(valid, |terms, it| terms.base_of(it).unwrap_or(it));
        let found = match self.name.member {
            "min_element" | "max_element" => self.element_in(elements),
            _ => self.position_in(elements),
        };
        Some(vec![self.cx.terms.select(is_empty, last, found)])
    }
}
