//! Counts the plants that were found, by kind and by the length of their function.

use std::collections::BTreeMap;
use std::fmt;

use super::defect::Defect;
use crate::bench::Finding;

/// The most lines that a short function has.
const SHORT: u32 = 60;

#[derive(Default)]
pub struct Score {
    by_defect: BTreeMap<Defect, Row>,
    total: Row,
}

#[derive(Default)]
struct Row {
    short: Cell,
    long: Cell,
}

#[derive(Default)]
struct Cell {
    planted: usize,
    found: usize,
    critical: usize,
}

impl Score {
    pub fn add(&mut self, defect: Defect, function_length: u32, finding: Option<&Finding>) {
        for row in [self.by_defect.entry(defect).or_default(), &mut self.total] {
            let cell = if function_length <= SHORT { &mut row.short } else { &mut row.long };
            cell.planted += 1;
            cell.found += usize::from(finding.is_some());
            cell.critical += usize::from(finding.is_some_and(|found| found.severity == "critical"));
        }
    }
}

impl fmt::Display for Score {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (short, long) = (format!("up to {SHORT} lines"), format!("over {SHORT} lines"));
        writeln!(f, "{:14} {short:>21} critical {long:>21} critical", "")?;
        for (defect, Row { short, long }) in &self.by_defect {
            writeln!(f, "{defect:14} {short} {long}")?;
        }
        writeln!(f, "{:14} {} {}", "total", self.total.short, self.total.long)
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { planted, found, critical } = self;
        let percent = (100 * found).checked_div(*planted);
        let percent = percent.map_or("-".to_owned(), |percent| format!("{percent}%"));
        write!(f, "{found:6} of {planted:5} {percent:>5} {critical:8}")
    }
}
