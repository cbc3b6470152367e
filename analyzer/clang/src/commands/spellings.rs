//! Rewrites the rarer spellings of GCC's and clang's flags as the usual ones.

/// Each takes its value after `=`, or as the next word.
const WITH_VALUE: [(&str, &str); 16] = [
    ("--define-macro", "-D"),
    ("--undefine-macro", "-U"),
    ("--include", "-include"),
    ("--imacros", "-imacros"),
    ("--include-directory", "-I"),
    ("--include-directory-after", "-idirafter"),
    ("--include-prefix", "-iprefix"),
    ("--include-with-prefix", "-iwithprefix"),
    ("--include-with-prefix-after", "-iwithprefix"),
    ("--include-with-prefix-before", "-iwithprefixbefore"),
    ("--language", "-x"),
    ("--output", "-o"),
    ("--target", "-target"),
    ("--std", "-std="),
    ("--stdlib", "-stdlib="),
    ("--specs", "-specs="),
];

const ALONE: [(&str, &str); 8] = [
    ("--ansi", "-ansi"),
    ("--no-standard-includes", "-nostdinc"),
    ("--trigraphs", "-trigraphs"),
    ("--signed-char", "-fsigned-char"),
    ("--unsigned-char", "-funsigned-char"),
    ("-openmp", "-fopenmp"),
    ("-qopenmp", "-fopenmp"),
    ("-fiopenmp", "-fopenmp"),
];

/// What `-Xclang` may forward, each with its value.
const FORWARDED: [&str; 5] = ["-include", "-include-pch", "-D", "-U", "-I"];

pub(super) fn usual(arguments: &[String]) -> Vec<String> {
    let mut usual = Vec::with_capacity(arguments.len());
    let mut words = unwrap_forwarded(arguments).into_iter();
    while let Some(word) = words.next() {
        let (name, value) = word.split_once('=').map_or((word, None), |it| (it.0, Some(it.1)));
        let Some((_, short)) = WITH_VALUE.iter().find(|(long, _)| *long == name) else {
            let short = ALONE.iter().find(|(long, _)| *long == word);
            usual.push(short.map_or(word, |it| it.1).to_owned());
            continue;
        };
        let value = value.or_else(|| words.next()).unwrap_or_default();
        match short.ends_with('=') {
            true => usual.push(format!("{short}{value}")),
            false => usual.extend([short, value].map(str::to_owned)),
        }
    }
    usual
}

/// Brings out the preprocessor flags inside `-Wp,`, `-Xpreprocessor` and `-Xclang`.
fn unwrap_forwarded(arguments: &[String]) -> Vec<&str> {
    let mut words = Vec::new();
    for word in arguments {
        match word.strip_prefix("-Wp,") {
            Some(inner) => words.extend(inner.split(',')),
            None if word == "-Xpreprocessor" => {}
            None => words.push(word.as_str()),
        }
        match words[..] {
            [.., "-Xclang", flag, "-Xclang", value] if FORWARDED.contains(&flag) => {
                words.truncate(words.len() - 4);
                words.extend([flag, value]);
            }
            [.., "-Xclang", flag] if flag.len() > 2 && flag.starts_with("-D") => {
                words.remove(words.len() - 2);
            }
            _ => {}
        }
    }
    words
}
