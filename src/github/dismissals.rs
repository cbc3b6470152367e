//! Reads `/patchgate` commands from the replies to our comments.
//!
//! The threads are the record. Our answer repeats a command's ruling, so the ruling outlives the
//! command's deletion and its author's access.

use std::collections::{BTreeMap, HashMap};

use http::Method;
use serde_json::json;

use super::api::threads::Comment;
use super::api::{Answer, Client};
use super::identity::Identity;
use super::marker::{Marker, Member, Ruling};
use super::render;
use super::runner::log;
use crate::report::{Dismissal, DismissedAs};

const REASON_LIMIT: usize = 500;

/// One of our comments on the findings of one cause, and what people decided below it.
pub struct Thread {
    pub comment_id: String,
    pub body: String,
    pub members: Vec<Member>,
    pub has_replies: bool,
    pub dismissal: Option<Dismissal>,
    /// By the id of the command's comment.
    pub unanswered: BTreeMap<u64, Ruling>,
}

#[derive(Debug, PartialEq)]
enum Command {
    Dismiss(DismissedAs, String),
    Reopen,
    Unknown,
}

impl Command {
    /// A command opens its comment, though it may follow a quotation.
    fn read(body: &str) -> Option<Self> {
        let lines = body.lines().map(str::trim);
        let own_lines = lines.skip_while(|line| line.is_empty() || line.starts_with('>'));
        let mut words = own_lines.flat_map(str::split_whitespace);
        words.next().filter(|&first| first == "/patchgate")?;
        let verb = words.next().unwrap_or_default().to_lowercase();
        let reason: String =
            words.collect::<Vec<_>>().join(" ").chars().take(REASON_LIMIT).collect();
        Some(match verb.trim_end_matches(':') {
            "reopen" => Self::Reopen,
            _ if reason.is_empty() => Self::Unknown,
            "wontfix" => Self::Dismiss(DismissedAs::Wontfix, reason),
            "false-positive" => Self::Dismiss(DismissedAs::FalsePositive, reason),
            _ => Self::Unknown,
        })
    }

    fn ruling(self, login: &str, has_write_access: bool) -> Ruling {
        let login = login.to_owned();
        match self {
            _ if !has_write_access => Ruling::NotAllowed { login },
            Self::Dismiss(how, reason) => {
                Ruling::Dismissed(Dismissal { how, reason, by: Some(login) })
            }
            Self::Reopen => Ruling::Reopened { by: login },
            Self::Unknown => Ruling::NotUnderstood,
        }
    }
}

/// Our threads on a pull request, with every command applied, answered or not.
pub fn threads(client: &Client, pull: u64) -> Answer<Vec<Thread>> {
    let mut known_access = HashMap::new();
    let mut has_write_access = |login: &str| {
        let ask = || client.has_write_access(login);
        known_access.entry(login.to_owned()).or_insert_with(ask).clone()
    };
    let mut threads = Vec::new();
    for comments in client.our_threads(pull)? {
        threads.extend(Thread::read(&comments, &mut has_write_access)?);
    }
    Ok(threads)
}

impl Thread {
    fn read(
        comments: &[Comment],
        has_write_access: &mut impl FnMut(&str) -> Answer<bool>,
    ) -> Answer<Option<Self>> {
        let Some((first, replies)) = comments.split_first() else {
            return Ok(None);
        };
        let Some(members) = Marker::read(&first.body).and_then(Marker::into_members) else {
            return Ok(None);
        };
        let mut rulings = recorded_rulings(replies);
        let mut unanswered = BTreeMap::new();
        for reply in replies {
            let (Ok(id), Some(login), Some(command)) =
                (reply.id.parse(), reply.speaker(), Command::read(&reply.body))
            else {
                continue;
            };
            if rulings.contains_key(&id) {
                continue;
            }
            let ruling = command.ruling(login, has_write_access(login)?);
            // One refusal each, or anyone could make us flood the thread.
            let is_refusal = matches!(ruling, Ruling::NotAllowed { .. });
            if !(is_refusal && rulings.values().any(|earlier| *earlier == ruling)) {
                rulings.insert(id, ruling.clone());
                unanswered.insert(id, ruling);
            }
        }
        let last_decision = rulings.into_values().rfind(Ruling::is_decision);
        Ok(Some(Self {
            comment_id: first.id.clone(),
            body: first.body.clone(),
            members,
            has_replies: !replies.is_empty(),
            dismissal: match last_decision {
                Some(Ruling::Dismissed(dismissal)) => Some(dismissal),
                _ => None,
            },
            unanswered,
        }))
    }

    /// What was decided for each of its findings.
    pub fn decisions(&self) -> impl Iterator<Item = (&Identity, Option<&Dismissal>)> {
        self.members.iter().map(|member| (&member.identity, self.dismissal.as_ref()))
    }

    pub fn answer_commands(&self, client: &Client, pull: u64) -> Answer<()> {
        let path = format!("/pulls/{pull}/comments/{}/replies", self.comment_id);
        for (&to, ruling) in &self.unanswered {
            let body = json!({"body": render::answer(to, ruling)});
            let if_unanswered = || {
                let threads = client.our_threads(pull)?;
                let is_answered = threads.iter().any(|all| recorded_rulings(all).contains_key(&to));
                Ok((!is_answered).then(|| body.clone()))
            };
            client.write_once(Method::POST, &path, &body, if_unanswered)?;
            log::info(format!("answered the command in comment {to}"));
        }
        Ok(())
    }
}

impl Ruling {
    pub fn is_decision(&self) -> bool {
        matches!(self, Self::Dismissed(_) | Self::Reopened { .. })
    }
}

fn recorded_rulings(replies: &[Comment]) -> BTreeMap<u64, Ruling> {
    let ours = replies.iter().filter(|reply| reply.is_ours());
    ours.filter_map(|reply| match Marker::read(&reply.body)? {
        Marker::Answer { to, ruling } => Some((to, ruling)),
        Marker::Finding { .. } => None,
    })
    .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_opens_its_comment() {
        assert_eq!(
            Command::read("> `p` is freed\r\n\r\n /patchgate WontFix: never\r\nreached"),
            Some(Command::Dismiss(DismissedAs::Wontfix, "never reached".into()))
        );
        assert_eq!(Command::read("/patchgate reopen"), Some(Command::Reopen));
        assert_eq!(Command::read("/patchgate wontfix"), Some(Command::Unknown));
        assert_eq!(Command::read("> /patchgate wontfix quoted"), None);
        assert_eq!(Command::read("try /patchgate wontfix later"), None);
    }
}
