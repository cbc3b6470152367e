//! Refuses YAML that is nested too deeply, before the parser spends minutes on it.
//!
//! It asks the parser's own scanner, since any other could be led to read quotes differently.

use std::mem::MaybeUninit;

use unsafe_libyaml as unsafe_yaml;

/// Settings need four levels.
pub const MAX_DEPTH: usize = 32;

/// The first line that is nested deeper. Any other mistake is left to the parser.
pub fn too_deep_at(text: &str) -> Option<u64> {
    let mut storage = Box::new(MaybeUninit::<unsafe_yaml::yaml_parser_t>::uninit());
    let scanner = storage.as_mut_ptr();
    // SAFETY: the scanner is initialised before use, stays in place, and ends before `text` does.
    unsafe {
        if unsafe_yaml::yaml_parser_initialize(scanner).fail {
            return None;
        }
        unsafe_yaml::yaml_parser_set_input_string(scanner, text.as_ptr(), text.len() as u64);
    }
    let next_token = || {
        let mut token = MaybeUninit::<unsafe_yaml::yaml_token_t>::uninit();
        // SAFETY: a scan that succeeds fills the token, which is read before it is deleted.
        unsafe {
            unsafe_yaml::yaml_parser_scan(scanner, token.as_mut_ptr()).ok.then(|| {
                let read = token.assume_init_ref();
                let (kind, line) = (read.type_, read.start_mark.line + 1);
                unsafe_yaml::yaml_token_delete(token.as_mut_ptr());
                (kind, line)
            })
        }
    };
    let mut depth: usize = 0;
    let mut tokens =
        std::iter::from_fn(next_token).take_while(|it| it.0 != unsafe_yaml::YAML_NO_TOKEN);
    let deepest = tokens.find(|(kind, _)| {
        match *kind {
            unsafe_yaml::YAML_FLOW_SEQUENCE_START_TOKEN
            | unsafe_yaml::YAML_FLOW_MAPPING_START_TOKEN
            | unsafe_yaml::YAML_BLOCK_SEQUENCE_START_TOKEN
            | unsafe_yaml::YAML_BLOCK_MAPPING_START_TOKEN => depth += 1,
            unsafe_yaml::YAML_FLOW_SEQUENCE_END_TOKEN
            | unsafe_yaml::YAML_FLOW_MAPPING_END_TOKEN
            | unsafe_yaml::YAML_BLOCK_END_TOKEN => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth > MAX_DEPTH
    });
    // SAFETY: it was initialised, and is not used again.
    unsafe { unsafe_yaml::yaml_parser_delete(scanner) };
    deepest.map(|(_, line)| line)
}
