//! Other names for all that a program's author is free to name.

use std::collections::HashMap;

use fastrand::Rng;

/// Names that tempt an analysis to guess. None is a library function's.
const TELLING: &str = "execute_job exec_plan system_state free_list xfree release destroy unref \
    alloc_node xmalloc new_item create close_all open_table lock_table unlock mutex read_config \
    recv_queue getenv_cached abort_job exit_code fatal die panic assert_valid check is_valid init \
    cleanup len length size count capacity index_of next prev parent refcount refs ref fd handle \
    error err status result ok flags type kind tag data buf ptr self tmp unused main_loop test";

/// Gives each `$name` one new name, which no other has.
#[derive(Clone)]
pub struct Names {
    /// `None` keeps the names as they are.
    rng: Option<Rng>,
    telling: Vec<&'static str>,
    given: HashMap<String, String>,
}

impl Names {
    pub fn unchanged() -> Self {
        Self { rng: None, telling: Vec::new(), given: HashMap::new() }
    }

    pub fn random(seed: u64) -> Self {
        let (mut rng, mut telling) =
            (Rng::with_seed(seed), TELLING.split_whitespace().collect::<Vec<_>>());
        rng.shuffle(&mut telling);
        Self { rng: Some(rng), telling, given: HashMap::new() }
    }

    pub fn apply(&mut self, text: &str) -> String {
        let mut parts = text.split('$');
        let mut renamed = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let end = part.find(|it: char| !it.is_alphanumeric() && it != '_');
            let (name, rest) = part.split_at(end.unwrap_or(part.len()));
            renamed += &self.new_name(name);
            renamed += rest;
        }
        renamed
    }

    /// The name that `new` stands for.
    pub fn original<'a>(&'a self, new: &'a str) -> &'a str {
        self.given.iter().find(|it| it.1 == new).map_or(new, |it| it.0)
    }

    fn new_name(&mut self, old: &str) -> String {
        let Some(rng) = &mut self.rng else { return old.to_owned() };
        let number = self.given.len();
        let invent = || match rng.bool().then(|| self.telling.pop()).flatten() {
            Some(word) => word.to_owned(),
            None => {
                let words: Vec<&str> = TELLING.split_whitespace().collect();
                format!("{}_{}{number}", words[rng.usize(..words.len())], rng.lowercase())
            }
        };
        self.given.entry(old.to_owned()).or_insert_with(invent).clone()
    }
}
