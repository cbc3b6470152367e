//! What is known of .NET's own types without reading them, so that no runtime is needed.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

pub const EXCEPTION: &str = "System.Exception";
const VENDORS: [&str; 4] = ["System.", "Microsoft.", "Npgsql.", "MySqlConnector."];

static BASES: LazyLock<FxHashMap<String, Vec<&str>>> = LazyLock::new(|| {
    let mut bases: FxHashMap<String, Vec<&str>> = FxHashMap::default();
    let lines = include_str!("bases.txt").lines().filter(|it| !it.starts_with('#'));
    for (base, derived) in lines.filter_map(|it| it.split_once(": ")) {
        let mut namespace = &base[..base.rfind('.').unwrap_or(0)];
        for name in derived.split(' ') {
            let is_full = VENDORS.iter().any(|it| name.starts_with(it));
            namespace = if is_full { &name[..name.rfind('.').unwrap_or(0)] } else { namespace };
            bases
                .entry(if is_full { name.to_owned() } else { format!("{namespace}.{name}") })
                .or_default()
                .push(base);
        }
    }
    bases
});

/// As models write it: `System.Collections.Generic.List.Enumerator`.
pub fn model_name(class: &str) -> String {
    class
        .split('$')
        .filter(|it| !it.starts_with(|first: char| first.is_ascii_digit()))
        .collect::<Vec<_>>()
        .join(".")
}

pub fn is_of_platform(class: &str) -> bool {
    !class.contains('.') || VENDORS[..2].iter().any(|it| class.starts_with(it))
}

pub fn bases(class: &str) -> &'static [&'static str] {
    match BASES.get(&model_name(class)) {
        Some(bases) => bases,
        None if class.ends_with("Exception") && class != EXCEPTION => &[EXCEPTION],
        None => &[],
    }
}
