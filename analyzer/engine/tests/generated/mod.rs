//! C programs made of pieces, each with a planted defect or the correct twin of one.

mod names;
mod unrelated;

use std::fmt::Write;

pub use names::Names;
use unrelated::Unrelated;

/// Declared here, since reading the system's headers would take longer than the analysis.
const LIBRARY: &str = "typedef struct file FILE; FILE *fopen(const char *, const char *); \
    int fgetc(FILE *), fclose(FILE *), puts(const char *); void *malloc(__SIZE_TYPE__), free(void *);";

/// A few functions and records that need no other piece.
#[derive(Clone)]
pub struct Piece {
    pub title: String,
    /// The kind of its defect; `None` for a correct twin.
    pub planted: Option<&'static str>,
    pub lines: Vec<Line>,
}

#[derive(Clone)]
pub struct Line {
    pub text: String,
    /// Its number in the piece's template; `None` for an unrelated statement.
    pub number: Option<usize>,
}

/// Every planted defect and its twin, in random order and with random unrelated statements.
pub fn pieces(seed: u64) -> Vec<Piece> {
    let templates = include_str!("defects.txt").split("\n=== ").skip(1);
    let mut twins: Vec<_> = templates.flat_map(|it| [(it, true), (it, false)]).collect();
    fastrand::Rng::with_seed(seed).shuffle(&mut twins);
    let mut unrelated = Unrelated::new(seed);
    let pieces = twins.into_iter().enumerate().map(|(number, (template, is_defective))| {
        let (title, code) = template.split_once('\n').unwrap();
        Piece::new(title, &code.replace('#', &number.to_string()), is_defective, &mut unrelated)
    });
    pieces.collect()
}

/// Double frees of many fields, each across writes to many others. Of so many pairs of names, some
/// share a bucket in a hash of 2,048.
pub fn crowded_piece() -> Piece {
    let (mut code, mut writes) = (String::new(), String::new());
    for record in 0..4 {
        let fields: Vec<String> = (0..128).map(|it| format!("$counter{record}_{it}")).collect();
        writeln!(code, "struct $counters{record} {{ int {}; }};", fields.join(", ")).unwrap();
        write!(code, "void $reset{record}(struct $counters{record} **$all) {{").unwrap();
        fields.iter().for_each(|field| write!(code, " (*$all)->{field} = 0;").unwrap());
        code += " }\n";
        write!(writes, "$reset{record}($all); ").unwrap();
    }
    for holder in 0..24 {
        let field = format!("$block{holder}");
        writeln!(
            code,
            "struct $holder{holder} {{ char *{field}; }}; \
             void $clear{holder}(struct $holder{holder} *$it, void *$all) \
             {{ free($it->{field}); {writes}free($it->{field}); }}"
        )
        .unwrap();
    }
    Piece::new("double-free: among many fields", &code, true, &mut Unrelated::new(0))
}

/// The text of a program, and for each of its lines the piece and the line that it shows.
pub fn source<'a>(
    pieces: &'a [Piece],
    names: &mut Names,
) -> (String, Vec<Option<(usize, &'a Line)>>) {
    let mut text = format!("{LIBRARY}\n{}\n", unrelated::PRELUDE);
    let mut origins = vec![None; text.lines().count()];
    for (index, piece) in pieces.iter().enumerate() {
        for line in &piece.lines {
            writeln!(text, "{}", line.text).unwrap();
            origins.push(Some((index, line)));
        }
    }
    (names.apply(&text), origins)
}

impl Piece {
    fn new(title: &'static str, code: &str, is_defective: bool, unrelated: &mut Unrelated) -> Self {
        let code = (code.replace("SPARE", unrelated::SPARE))
            .replace("MORE", unrelated::PARAMETERS)
            .replace("PASS", unrelated::ARGUMENTS);
        let (own, twins) = if is_defective { ("- ", "+ ") } else { ("+ ", "- ") };
        let mut lines = Vec::new();
        for (number, line) in code.lines().enumerate() {
            if let Some(terms) = line.strip_prefix("...").map(str::trim) {
                let mut statements = unrelated.statements(terms.starts_with('$').then_some(terms));
                statements.retain(|it| terms != "in sight" || !it.contains(unrelated::UNKNOWN));
                lines.extend(statements.into_iter().map(|text| Line { text, number: None }));
            } else if !line.starts_with(twins) {
                let text = line.strip_prefix(own).unwrap_or(line).to_owned();
                lines.push(Line { text, number: Some(number) });
            }
        }
        let kind = title.split_once(':').unwrap().0;
        let title = format!("{title}{}", if is_defective { "" } else { " (correct twin)" });
        Self { title, planted: is_defective.then_some(kind), lines }
    }

    /// Without its unrelated statements.
    pub fn plain(&self) -> Self {
        let mut plain = self.clone();
        plain.lines.retain(|line| line.number.is_some());
        plain
    }
}
