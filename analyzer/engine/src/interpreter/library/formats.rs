//! The verbs of models that follow a `printf` or `scanf` format.

use patchgate_terms::{Ranges, Term};

use super::{Buffer, Play};
use crate::event::{Action, Sink, Use};
use crate::heap::Sharing;
use crate::models::{Clause, Verb};

/// One `%` directive.
struct Conversion {
    letter: u8,
    /// What stands between the `%` and the letter.
    modifiers: Vec<u8>,
}

/// The directives of a format, and the number of bytes outside them.
fn conversions(format: &[u8]) -> (Vec<Conversion>, usize) {
    let (mut found, mut plain, mut bytes) = (Vec::new(), 0, format.iter().copied().peekable());
    while let Some(byte) = bytes.next() {
        if byte != b'%' || bytes.next_if_eq(&b'%').is_some() {
            plain += 1;
            continue;
        }
        let modifiers = std::iter::from_fn(|| {
            bytes.next_if(|byte| b"-+ #'0123456789.*$hlLqjztm".contains(byte))
        })
        .collect();
        let letter = bytes.next().unwrap_or(0);
        if letter == b'[' {
            bytes.next_if_eq(&b'^');
            bytes.next();
            bytes.find(|&byte| byte == b']');
        }
        found.push(Conversion { letter, modifiers });
    }
    (found, plain)
}

/// Whether a text is a `printf` format with standard directives only.
pub(crate) fn only_prints(format: &[u8]) -> bool {
    let directives = conversions(format).0;
    !directives.is_empty()
        && directives.iter().all(|conversion| b"cdefgiopsuxX".contains(&conversion.letter))
}

impl Conversion {
    fn count(&self, modifier: u8) -> usize {
        self.modifiers.iter().filter(|&&byte| byte == modifier).count()
    }

    /// The bytes that `scanf` stores for it; `None` for a string of any length.
    fn scanned_size(&self) -> Option<i64> {
        let digits: String = self
            .modifiers
            .iter()
            .filter(|byte| byte.is_ascii_digit())
            .map(|&byte| char::from(byte))
            .collect();
        let is_long = self.modifiers.iter().any(|byte| b"lqjzt".contains(byte));
        match self.letter {
            b's' | b'[' => digits.parse::<i64>().ok().map(|width| width.saturating_add(1)),
            b'c' => Some(digits.parse().unwrap_or(1)),
            _ if self.count(b'L') > 0 => None,
            b'p' => Some(8),
            _ if is_long => Some(8),
            _ => Some(4 >> self.count(b'h').min(2)),
        }
    }
}

impl<'a> Play<'_, 'a> {
    /// The directives of a literal format. Any other is checked for being input.
    fn directives(&mut self, format: Buffer<'a>) -> Option<(Vec<Conversion>, usize)> {
        self.read_string(format, None);
        let text = match self.run.targets(format.pointer)[..] {
            [target] => self.run.text_at(target),
            _ => None,
        };
        if text.is_none() {
            self.emit(Action::Sink(Sink::Format), &[format.pointer], format.operand, Term::TRUE);
        }
        // A `va_list` takes the place of the arguments in the model's own parameters.
        let is_variadic = self.args.len() > self.model.optional.len()
            || text.as_ref().is_some_and(|text| !text.contains(&b'%'));
        let directives = conversions(&text.filter(|_| is_variadic)?);
        directives
            .0
            .iter()
            .all(|conversion| conversion.count(b'$') + conversion.count(b'm') == 0)
            .then_some(directives)
    }

    pub fn format(&mut self, clause: &Clause) {
        let format = self.buffer(&clause.args[usize::from(clause.verb == Verb::FormatInto)]);
        let directives = self.directives(format);
        let mut length = directives.as_ref().map(|directives| self.run.number(directives.1 as i64));
        let least = directives.as_ref().map(|(conversions, plain)| {
            plain
                + conversions
                    .iter()
                    .filter(|conversion| b"cdiouxX".contains(&conversion.letter))
                    .count()
        });
        let (mut next, mut quoted) = (self.model.optional.len(), None);
        for conversion in directives.map(|directives| directives.0).unwrap_or_default() {
            next += conversion.count(b'*') + 1;
            let is_plain_string = conversion.letter == b's'
                && conversion.modifiers.is_empty()
                && next <= self.args.len();
            if conversion.letter == b's'
                && conversion.count(b'.') + conversion.count(b'l') == 0
                && next <= self.args.len()
            {
                let string = Buffer { is_optional: true, ..self.argument(next - 1) };
                self.read_string(string, None);
                if self.run.terms.bits(string.pointer) == 64
                    && !self.run.taints_of(string.pointer).is_empty()
                {
                    quoted = Some(string.pointer);
                }
            }
            length = length
                .filter(|_| {
                    is_plain_string
                        && clause.verb == Verb::FormatInto
                        && self.run.terms.bits(self.args[next - 1]) == 64
                })
                .map(|so_far| {
                    let added = self.run.length(self.args[next - 1]);
                    self.run.terms.add(so_far, added)
                });
        }
        if clause.verb == Verb::FormatInto {
            let (to, room, content) = (
                self.buffer(&clause.args[0]),
                self.optional(clause.args.get(2)),
                self.content_like(quoted),
            );
            match (length, room) {
                (Some(length), None) => self.write_string(to, length, content),
                (None, None) => {
                    let least = least.map(|least| self.run.number(least as i64 + 1));
                    self.access(to, least, Use::Write);
                    self.overwrite(to, None, content);
                }
                (_, room) => self.overwrite(to, room, content),
            }
            self.result = length;
        }
    }

    pub fn scan(&mut self, clause: &Clause) {
        let format = self.buffer(&clause.args[0]);
        let source = self.optional(clause.args.get(1));
        let first = self.model.optional.len();
        let Some((mut directives, _)) = self.directives(format) else {
            return self.args[first.saturating_sub(1)..]
                .iter()
                .for_each(|&arg| self.run.share(arg, Sharing::Changed, Term::TRUE));
        };
        directives.retain(|conversion| conversion.count(b'*') == 0);
        for (index, conversion) in (first..self.args.len()).zip(directives) {
            let content = match source {
                None if conversion.letter != b'n' => {
                    let cause = self.input_cause();
                    self.run.input_value(cause, 64, Ranges::full(64))
                }
                _ => self.content_like(source.filter(|_| conversion.letter != b'n')),
            };
            let (buffer, size) =
                (self.argument(index), conversion.scanned_size().map(|size| self.run.number(size)));
            self.overwrite(buffer, size, content);
        }
    }
}
