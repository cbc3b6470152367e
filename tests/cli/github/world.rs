//! A repository on the stand-in, what people do there, and the jobs that this starts.

use std::sync::MutexGuard;

use serde_json::{Value, json};

use super::job::Job;
use super::stand_in::{self, BOT, Comment, Pull, StandIn, State, WorkflowRun};
use crate::support::Project;

pub const LIBRARY: &str = "
//--- src/conn.h
struct conn { int fd; int pending; };
void conn_flush(struct conn *conn);
//--- src/conn.c
#include \"conn.h\"
void free(void *);

void conn_flush(struct conn *conn)
{
    conn->pending = 0;
}
//--- src/reply.c
#include \"conn.h\"

int send_reply(struct conn *conn)
{
    conn_flush(conn);
    return conn->fd;
}
";

/// Line 7 of `src/conn.c` then causes a use after free at line 6 of `src/reply.c`.
pub fn free_in_flush(project: &Project) {
    project.replace("src/conn.c", "= 0;\n", "= 0;\n    free(conn);\n");
}

pub fn harmless_edit(project: &Project) {
    project.write_file("src/conn.c", format!("/* Connections. */\n{}", project.read("src/conn.c")));
}

/// A file with so many blocking double frees, after so many leaks, which do not block.
pub fn defects(project: &Project, double_frees: usize, leaks: usize) {
    let leak =
        |n| format!("void leak{n}(void) {{\n    char *p = malloc(1);\n    if (p) *p = 0;\n}}\n");
    let twice = |n| format!("void twice{n}(char *p) {{\n    free(p);\n    free(p);\n}}\n");
    let functions: String = (0..leaks).map(leak).chain((0..double_frees).map(twice)).collect();
    project.write(&format!("//--- src/many.c\n#include <stdlib.h>\n{functions}"));
}

pub struct World {
    pub origin: Project,
    github: StandIn,
}

/// What a run is for, and what it checks out.
struct Trigger<'a> {
    workflow: &'a str,
    event: &'a str,
    payload: Value,
    pull: Option<Pull>,
    git_ref: String,
}

impl World {
    pub fn new() -> Self {
        Self::of(Project::new(LIBRARY))
    }

    pub fn of(origin: Project) -> Self {
        let github = StandIn::start(origin.root());
        Self { origin, github }
    }

    pub fn github(&self) -> MutexGuard<'_, State> {
        self.github.state()
    }

    pub fn pull(&self, number: u64) -> Pull {
        self.github().pulls[number as usize - 1].clone()
    }

    pub fn commit_to_main(&self, edit: impl FnOnce(&Project)) {
        edit(&self.origin);
        self.origin.commit("Move main");
    }

    pub fn open_pull(&self, edit: impl FnOnce(&Project)) -> u64 {
        let number = self.github().pulls.len() as u64 + 1;
        let branch = format!("change-{number}");
        self.origin.git(&["branch", &branch]);
        self.github().pulls.push(Pull {
            number,
            branch,
            base_branch: "main".into(),
            ..Pull::default()
        });
        self.push(number, edit);
        number
    }

    pub fn open_fork_pull(&self, edit: impl FnOnce(&Project)) -> u64 {
        let number = self.open_pull(edit);
        self.github().touch(number).is_from_fork = true;
        number
    }

    pub fn push(&self, number: u64, edit: impl FnOnce(&Project)) {
        self.origin.git(&["switch", "--quiet", &self.pull(number).branch]);
        edit(&self.origin);
        let head = self.origin.commit("Change");
        self.origin.git(&["switch", "--quiet", "main"]);
        let mut github = self.github();
        let pull = github.touch(number);
        (pull.head, pull.base) = (head, self.origin.git(&["rev-parse", &pull.base_branch]));
    }

    /// Changes the branch that a pull request is into. Its test merge stays as it was.
    pub fn retarget(&self, number: u64, branch: &str) {
        let mut github = self.github();
        let pull = github.touch(number);
        (pull.base_branch, pull.base) = (branch.into(), self.origin.git(&["rev-parse", branch]));
    }

    /// Rebases, and pushes with force.
    pub fn rebase(&self, number: u64) {
        self.push(number, |project| drop(project.git(&["rebase", "--quiet", "main"])));
    }

    pub fn squash_merge(&self, number: u64) {
        self.commit_to_main(|project| {
            drop(project.git(&["merge", "--quiet", "--squash", &self.pull(number).head]))
        });
        self.github().touch(number).is_merged = true;
    }

    /// The comments that start our threads.
    pub fn comments(&self) -> Vec<Comment> {
        self.by_bot(false)
    }

    pub fn answers(&self) -> Vec<Comment> {
        self.by_bot(true)
    }

    fn by_bot(&self, is_reply: bool) -> Vec<Comment> {
        let mut comments = self.github().comments.clone();
        comments
            .retain(|comment| comment.author == BOT && comment.in_reply_to.is_some() == is_reply);
        comments
    }

    /// `PATH SIDE LINE` or `PATH` for each of [`Self::comments`].
    pub fn places(&self) -> Vec<String> {
        let place = |comment: Comment| match comment.line {
            Some((side, line)) => format!("{} {side} {line}", comment.path),
            None => comment.path,
        };
        self.comments().into_iter().map(place).collect()
    }

    /// Replies to our first comment, and returns the job that this starts.
    pub fn reply(&self, author: &str, body: &str) -> Job<'_> {
        self.reply_to(0, author, body)
    }

    /// `thread` is an index into [`Self::comments`].
    pub fn reply_to(&self, thread: usize, author: &str, body: &str) -> Job<'_> {
        let first = self.comments().remove(thread);
        self.github().add_reply(&first, author, body);
        let event = "pull_request_review_comment";
        self.pull_job("patchgate-replies.yml", event, first.pull, "merge", json!({}))
    }

    /// On the test merge, as `actions/checkout` leaves it.
    pub fn gate(&self, number: u64) -> Job<'_> {
        self.merge_into(
            &format!("refs/pull/{number}/merge"),
            &self.pull(number).base_branch,
            number,
        );
        self.gate_on_last_merge(number, json!({"action": "synchronize"}))
    }

    /// GitHub makes test merges in the background, so an event may come with an old one.
    pub fn gate_on_last_merge(&self, number: u64, payload: Value) -> Job<'_> {
        self.pull_job("patchgate.yml", "pull_request", number, "merge", payload).checked_out()
    }

    pub fn gate_on_head(&self, number: u64) -> Job<'_> {
        self.origin.git(&[
            "update-ref",
            &format!("refs/pull/{number}/head"),
            &self.pull(number).head,
        ]);
        self.pull_job("patchgate.yml", "pull_request", number, "head", json!({})).checked_out()
    }

    pub fn merge_queue(&self, number: u64) -> Job<'_> {
        self.merge_queue_behind("main", number)
    }

    /// `ahead` is the branch, or the commit of the entry before this one.
    pub fn merge_queue_behind(&self, ahead: &str, number: u64) -> Job<'_> {
        let base = self.origin.git(&["rev-parse", ahead]);
        let git_ref = format!("refs/heads/gh-readonly-queue/main/pr-{number}-{base}");
        let head = self.merge_into(&git_ref, &base, number);
        let group = json!({"head_sha": head, "head_ref": git_ref, "base_sha": base, "base_ref": "refs/heads/main"});
        let payload = json!({"merge_group": group});
        self.start(Trigger {
            workflow: "patchgate.yml",
            event: "merge_group",
            payload,
            pull: None,
            git_ref,
        })
        .checked_out()
    }

    pub fn baseline(&self, event: &str) -> Job<'_> {
        self.on_main("patchgate-baseline.yml", event, json!({})).checked_out()
    }

    /// The `workflow_run` job that follows `job`.
    pub fn after(&self, job: &Job) -> Job<'_> {
        let github = self.github();
        let run = stand_in::workflow_run(&github, &github.runs[job.run_id as usize - 1]);
        drop(github);
        self.on_main("patchgate-forks.yml", "workflow_run", json!({"workflow_run": run}))
    }

    fn merge_into(&self, git_ref: &str, base: &str, number: u64) -> String {
        let head = self.pull(number).head;
        let tree = self.origin.git(&["merge-tree", "--write-tree", base, &head]);
        let merge =
            self.origin.git(&["commit-tree", &tree, "-p", base, "-p", &head, "-m", "Merge"]);
        self.origin.git(&["update-ref", git_ref, &merge]);
        merge
    }

    fn on_main(&self, workflow: &str, event: &str, payload: Value) -> Job<'_> {
        self.start(Trigger {
            workflow,
            event,
            payload,
            pull: None,
            git_ref: "refs/heads/main".into(),
        })
    }

    fn pull_job(
        &self,
        workflow: &str,
        event: &str,
        number: u64,
        ref_kind: &str,
        mut payload: Value,
    ) -> Job<'_> {
        let pull = self.pull(number);
        payload["pull_request"] = stand_in::pull_request(&self.github(), &pull);
        let git_ref = format!("refs/pull/{number}/{ref_kind}");
        self.start(Trigger { workflow, event, payload, pull: Some(pull), git_ref })
    }

    fn start(&self, trigger: Trigger) -> Job<'_> {
        let commit = self.origin.git(&["rev-parse", &trigger.git_ref]);
        let pull = trigger.pull.unwrap_or(Pull {
            head: commit.clone(),
            branch: "main".into(),
            ..Pull::default()
        });
        let run = WorkflowRun {
            id: self.github().runs.len() as u64 + 1,
            workflow: trigger.workflow.into(),
            event: trigger.event.into(),
            head: pull.head,
            branch: pull.branch,
            is_from_fork: pull.is_from_fork,
            names_fork: pull.is_from_fork && trigger.event == "pull_request",
            title: format!("Change {}", pull.number),
            attempt: 1,
            ..WorkflowRun::default()
        };
        self.github().runs.push(run.clone());
        Job::new(self, &run, &trigger.payload)
            .env("GITHUB_SHA", &commit)
            .env("GITHUB_REF", &trigger.git_ref)
    }
}
