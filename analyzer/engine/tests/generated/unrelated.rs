//! Statements that are correct, always end, and touch nothing that a planted defect uses.

use fastrand::Rng;

/// Members that each planted record has only for these statements.
pub const SPARE: &str = "unsigned long $hits, $misses; char *$scratch;";
pub const PARAMETERS: &str = "unsigned long $u, unsigned long $v, struct $stats *$other";
pub const ARGUMENTS: &str = "$u, $v, $other";
/// The one function that the program does not define.
pub const UNKNOWN: &str = "$trace";

pub const PRELUDE: &str = "\
struct $stats { unsigned long $sum, $peak, $levels[64]; char *$note; struct $stats *$outer; };
unsigned long $ticks;
void $trace(unsigned long);
unsigned long $mix(unsigned long $u, unsigned long $v) { return $u > $v ? $u * $v : $u + 7; }
void $record(struct $stats *$other, unsigned long $u) { if ($u > $other->$peak) $other->$peak = $u; }
void $forget(struct $stats *$other) { free($other->$note); $other->$note = 0; }";

pub struct Unrelated {
    rng: Rng,
    tests: u32,
}

impl Unrelated {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), tests: 0 }
    }

    /// Up to two statements, which may use the spare members of the record behind `record`.
    pub fn statements(&mut self, record: Option<&str>) -> Vec<String> {
        (0..self.rng.u32(0..3)).map(|_| self.statement(record, 1)).collect()
    }

    fn place(&mut self, record: Option<&str>) -> String {
        let places = ["$u", "$v", "$other->$sum", "$other->$outer->$sum", "$ticks"];
        match record.filter(|_| self.rng.bool()) {
            Some(record) => format!("{record}->{}", self.rng.choice(["$hits", "$misses"]).unwrap()),
            None => self.rng.choice(places).unwrap().to_owned(),
        }
    }

    /// An inner test reads a value of its own, since one that an outer test settles is a finding.
    fn test(&mut self, record: Option<&str>, is_inner: bool) -> String {
        self.tests += 1;
        let (place, limit) = (self.place(record), self.rng.u32(2..1000));
        match self.rng.u32(0..4) {
            _ if is_inner => format!("$other->$levels[{}] > {limit}", self.tests % 64),
            0 => format!("{place} > {limit}"),
            1 => format!("{place} % 7 == 3"),
            2 => format!("{place} * $v == 0x9e3779b97f4a7c15ul"),
            _ => format!("{place} * $u > $other->$peak"),
        }
    }

    fn statement(&mut self, record: Option<&str>, depth: u32) -> String {
        let (place, operand) = (self.place(record), self.place(record));
        let number = self.rng.u32(2..60);
        match self.rng.u32(if depth == 0 { 0..8 } else { 0..14 }) {
            0 => format!("{place} += {number};"),
            1 => format!("{place} = {place} * {operand} + {number};"),
            2 => format!("{place} ^= {operand} >> {number};"),
            3 => format!("{place} = $mix({operand}, $v);"),
            4 => format!("$record($other, {operand});"),
            5 => format!("$trace({operand});"),
            6 => match record {
                Some(record) => format!("free({record}->$scratch); {record}->$scratch = 0;"),
                None => "$forget($other);".to_owned(),
            },
            7 => format!(
                "{{ char *$temporary = malloc({number}); \
                 if ({}) {{ free($temporary); $temporary = 0; }} free($temporary); }}",
                self.test(record, depth == 0)
            ),
            8 | 9 => {
                format!("if ({}) {{ {} }}", self.test(record, false), self.statement(record, 0))
            }
            10 => format!(
                "if ({}) {{ {} }} else {{ $trace({number}); {} }}",
                self.test(record, false),
                self.statement(record, 0),
                self.statement(record, 0)
            ),
            11 => format!(
                "switch ({operand}) {{ case 1: $trace(1); break; case 4: {{ {} }} break; }}",
                self.statement(record, 0)
            ),
            _ => format!(
                "for (unsigned long $turn = 0, $turns = {}; $turn < $turns; $turn++) {{ {} }}",
                self.rng.choice(["3", "100", &operand]).unwrap(),
                self.statement(record, 0)
            ),
        }
    }
}
